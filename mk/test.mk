# Each test_*.c below tests/unit/ is a cmocka program, linked with tests/support/.
# End-to-end tests are pytest files that drive the programs built with the same sanitizers.

JOBS ?= $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# The tests start thousands of programs, each a fifth sooner with gcc's runtimes linked in.
STATIC_RUNTIMES := -static-libasan -static-libubsan
SANITIZED = BUILD=$(BUILD)/asan CFLAGS='-O1 -g $(SANITIZE)' LDFLAGS='$(LDFLAGS) $(shell \
	echo 'int main(void) { return 0; }' | \
	$(CC) $(SANITIZE) $(STATIC_RUNTIMES) -x c -o /dev/null - 2>/dev/null && echo $(STATIC_RUNTIMES))'

ifeq ($(notdir $(BUILD)),asan)
$(PROGRAMS): $(call objects,tests/support/no_certificates.c)
endif

UNIT_SOURCES := $(call sources,tests/unit)
UNIT_NAMES := $(patsubst test_%.c,%,$(notdir $(UNIT_SOURCES)))
SUPPORT_OBJECTS := $(call objects,$(call sources,tests/support))

.PHONY: test test-unit test-e2e sanitized run-units
test: ## install what is missing, then run every test
	@scripts/install-packages build test
	@$(MAKE) --no-print-directory -j$(JOBS) all test-unit
	@$(MAKE) --no-print-directory test-e2e

test-unit: ## run the cmocka suites under ASan and UBSan; ONLY='a b' picks some
	@$(MAKE) --no-print-directory -Otarget $(SANITIZED) run-units $(if $(ONLY),,replay-corpora)

sanitized:
	@$(MAKE) --no-print-directory -j$(JOBS) $(SANITIZED) all

test-e2e: all library sanitized ## run the end-to-end tests; PYTEST='-k word' picks some
	$(call say,TEST,tests/e2e) COVIM_BUILD=$(abspath $(BUILD)/asan) \
		$(PYTHON) -B -m pytest -q -p no:cacheprovider -n $$(($(JOBS) + 2)) tests/e2e $(PYTEST)

run-units: $(addprefix run-unit-,$(or $(ONLY),$(UNIT_NAMES)))

run-unit-%: $(BUILD)/tests/test_%
	@$<

$(BUILD)/obj/tests/%.o: WARNINGS := -Wall -Wextra -Wno-unused-parameter

$(BUILD)/libsupport.a: $(SUPPORT_OBJECTS)
	@rm -f $@
	$(call say,AR) $(AR) qcs $@ $^

$(foreach source,$(UNIT_SOURCES),$(eval \
	$(BUILD)/tests/$(basename $(notdir $(source))): $(call objects,$(source))))
$(addprefix $(BUILD)/tests/test_,$(UNIT_NAMES)): $(BUILD)/libsupport.a $(BUILD)/libparts.a
	@mkdir -p $(@D)
	$(call say,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) \
		$(LIBS) -lcmocka

.SECONDARY:
