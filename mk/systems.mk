# What can be checked on Linux of the code for other systems.

CROSS_TARGETS ?= aarch64-macos x86_64-freebsd x86_64-netbsd

.PHONY: cross sanitized-portable
cross: ## compile and link for macOS and the BSDs, with zig; CROSS_TARGETS picks some
	@scripts/install-packages build
	@MAKE='$(MAKE)' scripts/cross-compile $(BUILD)/cross $(CROSS_TARGETS)

# For the end-to-end tests: the same program, without the calls that only Linux has.
LINUX_SOURCES := $(shell grep -l __linux__ vimbridge/base/*.c)
$(BUILD)/portable/covim: $(LINUX_SOURCES) \
		$(call objects,$(filter-out $(LINUX_SOURCES),$(BRIDGE_SOURCES)) $(CORE_SOURCES))
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(BASE_FLAGS) -U__linux__ $(WARNINGS) $(WERROR) $(CFLAGS) $(LDFLAGS) \
		-o $@ $^ $(LIBS)

test-e2e: sanitized-portable
sanitized-portable: sanitized
	@$(MAKE) --no-print-directory $(SANITIZED) $(BUILD)/asan/portable/covim
