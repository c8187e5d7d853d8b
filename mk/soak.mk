# Long closed-loop runs. `make test` has short versions of both.

SOAK_CONFIG ?= config/ace.yaml
SOAK_JOINT_STEPS ?= 100000000
SOAK_ROBOTS ?= 2000

$(BUILD)/soak/%: $(BUILD)/obj/tests/soak/%.o $(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(INTERNAL_LIBS)

.PHONY: soak soak-robots

soak: $(BUILD)/soak/soak ## Run 100 million joint-steps in closed loop
	$< $(SOAK_CONFIG) $(SOAK_JOINT_STEPS)

soak-robots: $(BUILD)/soak/random_robots ## Soak 2,000 random robots
	$< $(SOAK_ROBOTS)
