# What waits while agents work on many files, and one change among many. MANY_FILES=N sets the
# number of files for the first.

BENCHES += bench-many-files bench-one-file

.PHONY: bench-many-files bench-one-file
bench-many-files: $(BUILD)/covim
	@$(PYTHON) -B tests/bench/many_files.py $< stalls $(if $(MANY_FILES),--files $(MANY_FILES))
	@$(PYTHON) -B tests/bench/many_commands.py $< $(if $(MANY_FILES),--files $(MANY_FILES))

bench-one-file: $(BUILD)/covim
	@$(PYTHON) -B tests/bench/many_files.py $< one
