# From a key in one editor to the text in another, and the time that the plugin takes to load.

BENCHES += bench-keystroke

.PHONY: bench-keystroke
bench-keystroke: $(BUILD)/covim $(BUILD)/bench/bare_relay
	@$(PYTHON) -B tests/bench/keystroke.py $^ $(if $(ONLY),--only '$(ONLY)')
