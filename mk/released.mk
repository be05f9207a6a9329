# The test of the release's operation logs reads documents with the code that made its fixtures.

$(BUILD)/tests/test_crdt_released: $(call objects,tests/released/reading.c)
