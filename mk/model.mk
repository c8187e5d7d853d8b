# The model checker and the mutation tests of tests/README.md.

MODELS := seqlocks race
MODELLED := $(addprefix client/follower/,controller feedback follower guard slots) \
	client/ring/handshake client/ring/layout daemon/core/timeline
EXPLORER := $(addprefix tests/model/,explorer hash_set replay)

# The product's own sources, but with their atomic operations handed to the explorer.
$(BUILD)/obj/modelled/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CFLAGS) $(CPPFLAGS) $(CFLAGS) -include tests/model/atomics.h -MMD -MP -c $< -o $@

$(BUILD)/model/race: PROJECT_LDFLAGS += -Wl,--wrap=slots_get
$(BUILD)/model/%: $(BUILD)/obj/tests/model/%.o $(EXPLORER:%=$(BUILD)/obj/%.o) \
		$(MODELLED:%=$(BUILD)/obj/modelled/%.o) $(call objects,base) \
		$(BUILD)/obj/client/protocol/connection.o
	@mkdir -p $(@D)
	$(LINK) $^

.PHONY: model-test model-deep mutations mutants

check: model-test

model-test: $(MODELS:%=$(BUILD)/model/%) ## Explore every interleaving of the ring's threads in small scenarios
	@for model in $^; do $$model || exit; done

model-deep: $(MODELS:%=$(BUILD)/model/%) ## The same in larger scenarios (minutes)
	@for model in $^; do $$model deep || exit; done

mutations: ## Break a copy of the source in many ways, and require that the tests notice
	+$(PYTHON) tests/model/mutations.py $(BUILD)/mutations

MUTANTS_VENV := build/mutants-venv
MUTATED := daemon/core client/follower
MUTANTS ?= 200
MUTANTS_SEED ?= 1

$(MUTANTS_VENV)/ready: tests/model/requirements.txt
	$(call make_venv,$<)

# The unit tests with the mutated code in a shared library, so that one link serves them all.
$(BUILD)/mutable/core.so: $(call objects,$(MUTATED))
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-Bsymbolic $^

$(BUILD)/mutable/test_%: $(BUILD)/obj/tests/unit/test_%.o $(SUPPORT) $(INTERNAL) \
		| $(BUILD)/mutable/core.so
	$(LINK) $< $(SUPPORT) -Wl,--no-as-needed $| -Wl,--as-needed $(INTERNAL) $(TEST_LIBS) $(INTERNAL_LIBS)

mutants: $(MUTANTS_VENV)/ready ## Try MUTANTS mechanical changes to the core and the follower, and list the survivors
	+nice $(MUTANTS_VENV)/bin/python tests/model/mutants.py $(BUILD)/mutants --folders $(MUTATED) \
		--count $(MUTANTS) --seed $(MUTANTS_SEED) --keys $(MUTANT_KEYS)

$(BUILD)/fuzzers/ring: $(BUILD)/obj/tests/support/rig.o
$(BUILD)/fuzzers/ring: INTERNAL_LIBS := $(INTERNAL) $(INTERNAL_LIBS)
