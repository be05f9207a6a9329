# The paper's corpus: building its figures into covim-eval, cloning it, and scoring it.

CORPUS ?= $(BUILD)/corpus
CORPUS_LIST ?= data/corpus.tsv

BASE_FLAGS += -I$(BUILD)/generated
$(BUILD)/obj/evaluator/output/corpus.o $(BUILD)/tidy/evaluator/output/corpus.ok: \
	 $(BUILD)/generated/corpus.inc

$(BUILD)/generated/corpus.inc: data/corpus.tsv
	@mkdir -p $(@D)
	$(call say,GEN) sed -e '/^#/d' -e 's/.*/"&",/' $< >$@

.PHONY: corpus paper
corpus: ## clone the paper's repositories into CORPUS=dir
	@scripts/corpus clone '$(CORPUS_LIST)' '$(CORPUS)'

paper: $(BUILD)/covim-eval ## score the clones in CORPUS=dir beside the paper; FLAGS go to covim-eval
	@scripts/corpus score '$(CORPUS_LIST)' '$(CORPUS)' $< $(FLAGS)
