# `make models` rebuilds every shipped weight. Each step carries on where it stopped; docs/training.md has their costs.
WORK ?= $(HOME)/.cache/livechords/models
MATERIAL := $(WORK)/material
CORPUS := $(WORK)/corpus
LIVECHORDS := $(BIN)/livechords
TRAIN := $(LIVECHORDS) train $(CORPUS) --resume --cache $(WORK)/frames
KINDS := progressions grooves soundfonts rooms speech singing noise drums
SHIPPED := live beats paper

.PHONY: models

models: $(SHIPPED:%=$(WORK)/%.safetensors) | $(WORK)/fetched
	cp $^ models/
	$(BIN)/python -m benchmarks.keys $(MATERIAL)/progressions/billboard --fit

$(WORK)/fetched: | $(VENV)/installed-test
	$(LIVECHORDS) corpus fetch $(MATERIAL)
	touch $@

$(WORK)/labelled: | $(WORK)/fetched
	$(LIVECHORDS) corpus label $(MATERIAL)/music $(CORPUS)/music --networks 5 \
		--beat-teacher $(MATERIAL)/teachers/beatnet/model_1_weights.pt
	touch $@

$(WORK)/rendered: | $(WORK)/fetched
	$(LIVECHORDS) corpus render $(CORPUS)/rendered --hours 36 --songs 300 \
		$(foreach kind,$(KINDS),--$(kind) $(MATERIAL)/$(kind))
	touch $@

$(WORK)/network.safetensors $(WORK)/beats.safetensors: $(WORK)/%.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN) --config $* --output $@

$(WORK)/live.safetensors: | $(WORK)/network.safetensors
	$(TRAIN) --config memory --init $| --progressions $(MATERIAL)/progressions/billboard --output $@

$(WORK)/paper.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN) --config paper-cpu --output $@
