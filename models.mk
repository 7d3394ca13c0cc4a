# `make models` rebuilds every shipped weight. Each step carries on where it stopped.
WORK ?= $(HOME)/.cache/livechords/models
MATERIAL := $(WORK)/material
CORPUS := $(WORK)/corpus
LIVECHORDS := $(BIN)/livechords
FOR_BEATS := $(WORK)/for-beats
TRAIN := $(LIVECHORDS) train --resume --cache $(WORK)/frames $(CORPUS)
KINDS := progressions grooves soundfonts rooms speech singing noise drums
RENDER := $(LIVECHORDS) corpus render $(foreach kind,$(KINDS),--$(kind) $(MATERIAL)/$(kind)) --seed 1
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
	$(RENDER) $(CORPUS)/rendered --hours 36 --songs 300
	$(RENDER) $(FOR_BEATS) --hours 0 --solos 2000 --talks 400
	touch $@

$(WORK)/network.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN) --config network --output $@

$(WORK)/beats.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN) $(FOR_BEATS) --config beats --output $@

$(WORK)/live.safetensors: | $(WORK)/network.safetensors
	$(TRAIN) --config memory --init $| --progressions $(MATERIAL)/progressions/billboard --output $@

$(WORK)/paper.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN) --config paper-cpu --output $@
