# The simulation behind faocd.table_tennis, and the runs of docs/reference/table-tennis.md.

TABLE_TENNIS_OBJECTS := $(call objects,table_tennis)
LEARNING_VENV := build/learning-venv
LEARNING_PYTHON = $(FROM_CHECKOUT) $(LEARNING_VENV)/bin/python

.PHONY: learning interception table-tennis-bench

all: $(BUILD)/libfaoc-table-tennis.so

$(BUILD)/obj/table_tennis.o: $(TABLE_TENNIS_OBJECTS)
	@$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='$(PUBLIC)' $@

$(BUILD)/libfaoc-table-tennis.so: $(BUILD)/obj/table_tennis.o
	$(LINK) -shared $^ -lm

$(BUILD)/tests/test_table_tennis: $(TABLE_TENNIS_OBJECTS)

$(LEARNING_VENV)/ready: examples/table_tennis/requirements.txt
	$(call make_venv,$<)

learning: all $(LEARNING_VENV)/ready ## Compare the action modes at table tennis, on the shots in RALLIES
	$(if $(RALLIES),,$(error set RALLIES to the path of rallies.json; see docs/reference/table-tennis.md))
	$(LEARNING_PYTHON) -m examples.table_tennis.compare $(RALLIES) $(BUILD)/learning

interception: all $(LEARNING_VENV)/ready ## Train a policy for a small task, in under a minute
	$(LEARNING_PYTHON) -m examples.interception

table-tennis-bench: all $(VENV_READY) ## Time the table-tennis environment, planner included
	@$(FROM_CHECKOUT) $(VENV)/bin/python python/bench_table_tennis.py
