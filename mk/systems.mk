# What can be checked on Linux of the code for other systems.

CROSS_TARGETS ?= aarch64-macos x86_64-freebsd x86_64-netbsd

.PHONY: cross sanitized-portable
cross: ## compile and link for macOS and the BSDs, with zig; CROSS_TARGETS picks some
	@scripts/install-packages build
	@MAKE='$(MAKE)' scripts/cross-compile $(BUILD)/cross $(CROSS_TARGETS)

# For the end-to-end tests: the same program, without the calls that only Linux has.
# libuv's header comes first, since the layout of its types must stay that of Linux.
LINUX_SOURCES := $(shell grep -l __linux__ $(BRIDGE_SOURCES))
$(BUILD)/portable/covim: $(LINUX_SOURCES) \
		$(call objects,$(filter-out $(LINUX_SOURCES),$(BRIDGE_SOURCES)) $(CORE_SOURCES))
	@mkdir -p $(@D) && printf '#include <uv.h>\n#undef __linux__\n' >$(@D)/not-linux.h
	$(call say,LINK) $(CC) $(BASE_FLAGS) -include $(@D)/not-linux.h $(WARNINGS) $(WERROR) \
		$(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

test-e2e: sanitized-portable
sanitized-portable: sanitized
	@$(MAKE) --no-print-directory $(SANITIZED) $(BUILD)/asan/portable/covim
