# `make` builds build/covim and build/covim-eval; `make help` lists the rest. V=1 shows commands.
# Sources are found by folder. Each further job has a file in mk/.

VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
SYSTEM := $(shell uname)

# glibc and musl show their extensions only on request. The BSDs and macOS show theirs unless a
# standard is named.
ifeq ($(SYSTEM),Darwin)
# uthash has no file for pkg-config, and Homebrew's folder is not on the compiler's path.
SYSTEM_FLAGS := $(addprefix -idirafter ,$(addsuffix /include,$(shell brew --prefix 2>/dev/null)))
ONLY_NEEDED := -Wl,-dead_strip_dylibs
else
SYSTEM_FLAGS := $(if $(filter %BSD DragonFly,$(SYSTEM)),,-D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE)
ONLY_NEEDED := -Wl,--as-needed
endif

CORE_PACKAGES := libgit2 libzstd jansson
PACKAGES := $(CORE_PACKAGES) libuv sqlite3 libsodium zlib
NATS ?= $(shell $(PKG_CONFIG) --exists libnats 2>/dev/null && echo yes)
ifeq ($(NATS),yes)
PACKAGES += libnats
FEATURES += -DCOVIM_HAVE_NATS
endif

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wundef -Wvla -Wwrite-strings -Wcast-qual
PACKAGE_CFLAGS := $(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null)
PACKAGE_LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null)
BASE_FLAGS := -std=c11 $(SYSTEM_FLAGS) -I. -pthread \
	-DCOVIM_VERSION='"$(VERSION)"' $(FEATURES) $(PACKAGE_CFLAGS)
LIBS := $(PACKAGE_LIBS) -pthread -lm

sources = $(sort $(shell find $(1) -name '*.c'))
CORE_SOURCES := $(call sources,crdt detect)
EVAL_SOURCES := $(call sources,evaluator)
BRIDGE_SOURCES := $(call sources,vimbridge)
SOURCES := $(CORE_SOURCES) $(EVAL_SOURCES) $(BRIDGE_SOURCES)
MAINS := $(filter %/main.c,$(SOURCES))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

# A recipe line that begins with $(call say,WORD) prints that word and its target, and with V=1
# its whole command.
ifeq ($(V),1)
say =
else ifneq ($(findstring s,$(firstword -$(MAKEFLAGS))),)
say = @
else
say = @printf '  %-5s %s\n' $(1) $(or $(2),$@);
endif

PROGRAMS := $(BUILD)/covim $(BUILD)/covim-eval

.PHONY: all clean help deps
all: $(PROGRAMS) ## build both programs

$(BUILD)/covim: $(call objects,$(BRIDGE_SOURCES) $(CORE_SOURCES))
$(BUILD)/covim-eval: $(call objects,$(EVAL_SOURCES) $(CORE_SOURCES))
$(BUILD)/covim $(BUILD)/covim-eval:
	$(call say,LINK) $(CC) $(CFLAGS) $(LDFLAGS) $(ONLY_NEEDED) -o $@ $^ $(LIBS)

# Everything but the two main functions, for tests, fuzzers and benchmarks.
$(BUILD)/libparts.a: $(call objects,$(filter-out $(MAINS),$(SOURCES)))
	@rm -f $@
	$(call say,AR) $(AR) qcs $@ $^

$(BUILD)/obj/%.o: %.c | $(BUILD)/.libraries
	@mkdir -p $(@D)
	$(call say,CC,$<) $(CC) $(BASE_FLAGS) $(WARNINGS) $(WERROR) $(CPPFLAGS) $(CFLAGS) \
		-MMD -MP -c -o $@ $<

$(BUILD)/.libraries:
	@$(PKG_CONFIG) --exists --print-errors $(PACKAGES) || \
		{ echo "covim: libraries are missing; 'make deps' installs or lists them" >&2; exit 1; }
	@mkdir -p $(@D) && touch $@

deps: ## install the packages that the build needs
	@scripts/install-packages build

clean: ## remove all that was built
	rm -rf $(BUILD)

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z0-9-]*:.*## / { printf "%-13s %s\n", $$1, $$2 }' Makefile mk/*.mk | sort

.DELETE_ON_ERROR:
include $(sort $(wildcard mk/*.mk))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
