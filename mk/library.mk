# libcovim is crdt/ and detect/. Both its forms export only the names that begin with covim_.

OBJCOPY ?= objcopy
CORE_OBJECTS := $(call objects,$(CORE_SOURCES))
CORE_LIBS := $(shell $(PKG_CONFIG) --libs $(CORE_PACKAGES) 2>/dev/null) -pthread -lm
HEADERS := $(addprefix $(BUILD)/include/,covim.h covim/crdt.h covim/detect.h)

ifeq ($(SYSTEM),Darwin)
SHARED_LINK := libcovim.dylib
SHARED := libcovim.0.dylib
EXPORTS := -Wl,-exported_symbol,'_covim_*'
SHARED_FLAGS = -dynamiclib -install_name '$(LIBDIR)/$(SHARED)' -compatibility_version 0 \
	-current_version $(VERSION) $(EXPORTS)
ONE_OBJECT = $(LD) -r -exported_symbol '_covim_*' -o $@ $^

# A program finds the library by the path written in it, so another LIBDIR needs another link.
$(BUILD)/$(SHARED): $(BUILD)/.libdir
.PHONY: check-libdir
$(BUILD)/.libdir: check-libdir | $(BUILD)/.libraries
	@echo '$(LIBDIR)' | cmp -s - $@ || echo '$(LIBDIR)' >$@
else
SHARED_LINK := libcovim.so
SHARED := libcovim.so.0
SHARED_FLAGS = -shared -Wl,-soname,$(SHARED) -Wl,--version-script=packaging/exports.map
ONE_OBJECT = $(LD) -r -o $@ $^ && $(OBJCOPY) --wildcard --keep-global-symbol='covim_*' $@

# The programs link the same objects, so calls between them must stay direct.
$(CORE_OBJECTS): BASE_FLAGS += -fPIC -fno-semantic-interposition
endif

.PHONY: library
library: $(BUILD)/$(SHARED) $(BUILD)/libcovim.a $(HEADERS) ## build libcovim and its headers

$(BUILD)/$(SHARED): $(CORE_OBJECTS) packaging/exports.map
	$(call say,LINK) $(CC) $(CFLAGS) $(LDFLAGS) $(SHARED_FLAGS) -o $@ $(CORE_OBJECTS) $(CORE_LIBS)

$(BUILD)/obj/libcovim.o: $(CORE_OBJECTS)
	$(call say,LD) $(ONE_OBJECT)

$(BUILD)/libcovim.a: $(BUILD)/obj/libcovim.o
	@rm -f $@
	$(call say,AR) $(AR) rcs $@ $<

$(BUILD)/include/covim.h: packaging/covim.h
$(BUILD)/include/covim/crdt.h: crdt/crdt.h
$(BUILD)/include/covim/detect.h: detect/detect.h
$(HEADERS):
	@mkdir -p $(@D)
	$(call say,GEN) sed 's|#include "crdt/|#include "|' $< >$@

BASE_FLAGS += -I$(BUILD)/include
$(patsubst %.c,$(BUILD)/tidy/%.ok,$(wildcard examples/*.c)): $(HEADERS)
