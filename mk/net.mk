# The long run of the simulation, and builds with and without libnats.

SEEDS ?= 100000
.PHONY: simulate sanitized-without-nats
simulate: $(BUILD)/tests/test_net_simulation ## run the network simulation for SEEDS=100000 seeds
	@COVIM_ROUNDS=$(SEEDS) $<

# Installing libnats, or NATS=no, takes effect in a folder that is already built.
NATS_SOURCES := $(wildcard vimbridge/net/relay/nats_*.c)
NATS_OBJECTS := $(call objects,$(NATS_SOURCES))
$(NATS_OBJECTS): $(BUILD)/.nats-$(NATS)
$(BUILD)/.nats-$(NATS):
	@mkdir -p $(@D) && rm -f $(BUILD)/.nats-* && touch $@

# For the end-to-end tests: the same program, with only those files compiled otherwise.
$(BUILD)/without-nats/covim: $(NATS_SOURCES) \
		$(filter-out $(NATS_OBJECTS),$(call objects,$(BRIDGE_SOURCES) $(CORE_SOURCES)))
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(BASE_FLAGS) -UCOVIM_HAVE_NATS $(WARNINGS) $(WERROR) $(CFLAGS) \
		$(LDFLAGS) -o $@ $^ $(filter-out -lnats,$(LIBS))

test-e2e: sanitized-without-nats
sanitized-without-nats: sanitized
	@$(MAKE) --no-print-directory $(SANITIZED) $(BUILD)/asan/without-nats/covim
