# Benchmarks run one after the other, on the product's own build. Each mk/bench-*.mk adds its
# targets to BENCHES, and each of those prints rows: name, covim, peer, peer's figure, ratio.

.PHONY: bench
bench: ## measure covim beside its peers; TRACES=dir of keystroke traces, GIT_REPO=clone of git/git
	@scripts/install-packages build test bench
	@$(MAKE) --no-print-directory -s -j$(JOBS) all
	@failed=; for bench in $(BENCHES); do \
		$(MAKE) --no-print-directory -s $$bench || failed="$$failed $$bench"; \
	done; \
	[ -z "$$failed" ] || { echo "covim: no result from$$failed" >&2; exit 1; }

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(BUILD)/libsupport.a $(BUILD)/libparts.a
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed -o $@ $^ $(BENCH_LIBS) $(LIBS) -lcmocka
