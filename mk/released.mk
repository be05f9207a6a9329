# The test of the release's operation logs reads documents with the code that made its fixtures.

$(BUILD)/tests/test_crdt_released: $(call objects,tests/released/reading.c)

# These programs include the library's headers as they are installed.
$(patsubst %.c,$(BUILD)/tidy/%.ok,$(wildcard tests/e2e/released/*.c)): $(HEADERS)
