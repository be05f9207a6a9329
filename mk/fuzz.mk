# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target. Its seeds, and the inputs that once failed,
# are in tests/fuzz/corpus/NAME, and `make test` replays them with any compiler.

SECONDS := 600
FUZZ_CC ?= clang
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_PARTS := $(BUILD)/libsupport.a $(BUILD)/libparts.a

.PHONY: fuzz replay-corpora
fuzz: ## run each fuzzer for SECONDS=600; ONLY='a b' picks some
	@scripts/install-packages build test fuzz
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' \
		CFLAGS='-O1 -g $(SANITIZE) -fsanitize=fuzzer-no-link' \
		$(addprefix run-fuzzer-,$(or $(ONLY),$(FUZZ_NAMES)))

run-fuzzer-%: $(BUILD)/fuzzers/%
	@mkdir -p $(BUILD)/corpus/$*
	$< -max_total_time=$(SECONDS) -timeout=30 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/$*- $(BUILD)/corpus/$* $(wildcard tests/fuzz/corpus/$*)

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_PARTS)
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(CFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $^ $(LIBS) -lcmocka

replay-corpora: $(patsubst tests/fuzz/corpus/%,replay-corpus-%,$(wildcard tests/fuzz/corpus/*))

replay-corpus-%: $(BUILD)/replays/%
	@$< tests/fuzz/corpus/$*/*

$(BUILD)/replays/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/obj/tests/fuzz/replay.o $(FUZZ_PARTS)
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS) -lcmocka
