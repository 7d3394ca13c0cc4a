# `make models` rebuilds every shipped weight. Each step carries on where it stopped.
WORK ?= $(HOME)/.cache/livechords/models
MATERIAL := $(WORK)/material
CORPUS := $(WORK)/corpus
LIVECHORDS := $(BIN)/livechords
FOR_BEATS := $(WORK)/for-beats
LOWS := $(WORK)/lows
SYNCOPATED := $(WORK)/for-beats-second
TRAIN := $(LIVECHORDS) train --resume --cache $(WORK)/frames $(CORPUS)
TRAIN_PAPER := $(TRAIN) --config paper-cpu
# Each process draws its own batches, so their number is part of the recipe.
TRAIN_ON_TWO := $(BIN)/torchrun --standalone --nproc-per-node 2 -m livechords \
	train --resume --device cpu --cache $(WORK)/frames $(CORPUS)
KINDS := progressions grooves soundfonts rooms speech singing noise drums
RENDER := $(LIVECHORDS) corpus render $(foreach kind,$(KINDS),--$(kind) $(MATERIAL)/$(kind)) --seed 1
SHIPPED := live beats paper keys form follow
FOLLOWED := ardentryst drascula extreme-tux-racer fish-fillets hedgewars muldjord opsound sectoid supertux supertuxkart \
	unknown-horizons warmux widelands zaz
BILLBOARD := $(MATERIAL)/downloads/The-McGill-Billboard-Project

.PHONY: models

models: $(SHIPPED:%=$(WORK)/%.safetensors)
	cp $^ models/

$(WORK)/keys.safetensors $(WORK)/form.safetensors: | $(WORK)/fetched
	$(BIN)/python -m livechords.training.billboard $(basename $(@F)) $(BILLBOARD) $@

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
	$(RENDER) $(LOWS) --hours 0 --lows 400
	$(RENDER) $(SYNCOPATED) --hours 0 --syncopated 1000
	touch $@

# The network trains in rounds, each of which ends with weights that can be used. The later ones hear more low notes.
$(WORK)/network-1.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN_ON_TWO) --config network --output $@

$(WORK)/network-2.safetensors: | $(WORK)/network-1.safetensors
	$(TRAIN_ON_TWO) $(LOWS) --config network --seed 2 --init $| --output $@

$(WORK)/network-3.safetensors: | $(WORK)/network-2.safetensors
	$(TRAIN_ON_TWO) $(LOWS) --config network --seed 3 --init $| --output $@

$(WORK)/beats-1.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN_ON_TWO) $(FOR_BEATS) --config beats --output $@

$(WORK)/beats.safetensors: | $(WORK)/beats-1.safetensors
	$(TRAIN) $(FOR_BEATS) $(SYNCOPATED) --config beats-second --init $| --output $@

$(WORK)/live.safetensors: | $(WORK)/network-3.safetensors
	$(TRAIN) --config memory --init $| --progressions $(MATERIAL)/progressions/billboard --output $@

$(WORK)/follow.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(LIVECHORDS) train --resume --config follow --output $@ $(FOLLOWED:%=$(CORPUS)/music/%) \
		$(CORPUS)/rendered/song/1-000*.flac $(CORPUS)/rendered/song/1-001[0-5]*.flac

$(WORK)/paper-1.safetensors: | $(WORK)/labelled $(WORK)/rendered
	$(TRAIN_PAPER) --output $@

$(WORK)/paper-2.safetensors: | $(WORK)/paper-1.safetensors
	$(TRAIN_PAPER) --seed 2 --init $| --output $@

$(WORK)/paper-3.safetensors: | $(WORK)/paper-2.safetensors
	$(TRAIN_PAPER) --seed 3 --init $| --output $@

$(WORK)/paper-4.safetensors: | $(WORK)/paper-3.safetensors
	$(TRAIN) --config paper-cpu-later --seed 4 --init $| --output $@

$(WORK)/paper-5.safetensors: | $(WORK)/paper-4.safetensors
	$(TRAIN) --config paper-cpu-later --seed 5 --init $| --output $@

$(WORK)/paper.safetensors: | $(WORK)/paper-5.safetensors
	$(TRAIN) --config paper-cpu-last --seed 6 --init $| --output $@
