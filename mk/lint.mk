# clang-tidy leaves a stamp for each file, so a second run checks only what changed.

LINT_FOLDERS := crdt detect evaluator vimbridge tests examples packaging scripts
C_FILES = $(shell find $(LINT_FOLDERS) \( -name node_modules -o -name fixtures \) -prune \
	-o -name '*.[ch]' -print)
PYTHON_FILES = $(shell find $(LINT_FOLDERS) -name node_modules -prune -o -name '*.py' -print)
TYPED_FILES = $(filter-out tests/e2e/%,$(PYTHON_FILES))
SHELL_FILES = $(shell grep -rlE --exclude-dir=node_modules '^.!.*\b(ba)?sh$$' .ci $(LINT_FOLDERS))
FILES ?= $(C_FILES)

.PHONY: lint lint-c lint-scripts format
lint: lint-c lint-scripts ## check format, clang-tidy, includes and scripts

lint-c: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(FILES)))
	clang-format --dry-run --Werror $(FILES)
	scripts/check-includes

$(BUILD)/tidy/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	$(call say,TIDY,$<) clang-tidy --quiet $< -- $(BASE_FLAGS) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

lint-scripts:
	shellcheck $(SHELL_FILES) packaging/completion.bash
	zsh -n packaging/completion.zsh
	luacheck --quiet --globals vim -- vimbridge/vim/lua
	$(if $(PYTHON_FILES),$(PYTHON) -m flake8 --max-line-length 100 $(PYTHON_FILES))
	$(if $(TYPED_FILES),$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy $(TYPED_FILES))

format: ## rewrite C files in the project's format; FILES='a.c b.h' picks some
	clang-format -i $(FILES)
