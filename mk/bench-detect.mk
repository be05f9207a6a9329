# The line distance beside edlib, covim merge beside git merge-file, and rewraps beside wiggle.

BENCHES += bench-distance bench-merge bench-rewrap

$(BUILD)/bench/distance: BENCH_LIBS := -ledlib

.PHONY: bench-distance bench-merge bench-rewrap
bench-distance: $(BUILD)/bench/distance
	$(if $(GIT_REPO),,$(error covim: $@ needs GIT_REPO=dir, a clone of git/git))
	@git -C '$(GIT_REPO)' log -p -U0 --no-renames --no-color --no-ext-diff $(REV) | $<

# ONLY=word picks shapes.
bench-merge: $(BUILD)/covim
	@$(PYTHON) -B tests/bench/merge.py $< $(if $(ONLY),'$(ONLY)')

# TEXT=file takes the paragraphs from a book.
bench-rewrap: $(BUILD)/covim $(BUILD)/bench/rewrap_live
	@$(PYTHON) -B tests/bench/rewrap.py $< $(if $(TEXT),'$(TEXT)')
	@$(BUILD)/bench/rewrap_live
