# The demo, the examples, the learning experiments and the manual's pictures.

DEMO_CONFIG ?= config/ace.yaml
DEMO_SECONDS ?= 4
CLIENT_EXAMPLES := $(BUILD)/controller $(BUILD)/policy
LEARNING_VENV := build/learning-venv
LEARNING_PYTHON = $(FROM_CHECKOUT) $(LEARNING_VENV)/bin/python

.PHONY: demo planar-vehicle learning interception docs-pictures

demo: ## Install what is missing, build, and drive the daemon for a few seconds
	@scripts/packages install build
	@echo Building...
	@$(MAKE) --silent $(PARALLEL) all $(BUILD)/demo
	@scripts/demo $(BUILD) $(DEMO_CONFIG) $(DEMO_SECONDS)

$(BUILD)/demo: $(BUILD)/obj/examples/demo.o $(INTERNAL)
	$(LINK) $^ $(LIBRARY_LIBS)

$(CLIENT_EXAMPLES): $(BUILD)/%: $(BUILD)/obj/examples/%.o $(BUILD)/libfaoc-client.a
	$(LINK) $^

$(BUILD)/planar_vehicle: $(BUILD)/obj/examples/planar_vehicle.o $(BUILD)/libfaoc.a
	$(LINK) $^ $(LIBRARY_LIBS)

planar-vehicle: $(BUILD)/planar_vehicle ## Run the example of a linear MPC
	$<

$(LEARNING_VENV)/ready: python/faocd/table_tennis/experiment/requirements.txt
	$(call make_venv,$<)

learning: all $(LEARNING_VENV)/ready ## Compare the action modes at table tennis, on the shots in RALLIES
	$(if $(RALLIES),,$(error set RALLIES to the path of rallies.json; see docs/reference/table-tennis.md))
	$(LEARNING_PYTHON) -m faocd.table_tennis.experiment.compare $(RALLIES) $(BUILD)/learning

interception: all $(LEARNING_VENV)/ready ## Train a policy for a small task, in under a minute
	$(LEARNING_PYTHON) -m examples.interception

# The picture of servoing needs Ruckig.
docs-pictures: all $(VENV_READY) build/peers-venv/ready ## Draw the manual's pictures, except those of table tennis
	PATH=$(abspath $(BUILD)):$$PATH $(FROM_CHECKOUT) $(VENV)/bin/python scripts/draw_docs.py
	$(FROM_CHECKOUT) $(VENV)/bin/python scripts/draw_shield.py
