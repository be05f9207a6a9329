# What waits while agents work on one huge file. HUGE_LINES=N sets its size.

BENCHES += bench-stalls

.PHONY: bench-stalls
bench-stalls: $(BUILD)/covim
	@$(PYTHON) -B tests/bench/stalls.py $(BUILD)/covim $(if $(HUGE_LINES),--lines $(HUGE_LINES))
