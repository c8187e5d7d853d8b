# The worked example of docs/reference/sets.md, and the figures of docs/reference/mappings.md.

METHOD_JOINT_STEPS ?= 10000000
METHOD_ROBOTS ?= 300
METHODS ?=

.PHONY: planar-vehicle mappings-report mappings-speed soak-methods soak-method-robots
check: planar-vehicle

$(BUILD)/planar_vehicle: $(BUILD)/obj/examples/planar_vehicle.o $(BUILD)/libfaoc.a
	$(LINK) $^ $(LIBRARY_LIBS)

planar-vehicle: $(BUILD)/planar_vehicle ## Run the example of a linear MPC
	$<

mappings-report: $(BUILD)/soak/mappings_report ## Report how each mapping spreads its actions
	$< $(SOAK_CONFIG)

mappings-speed: $(BUILD)/soak/mappings_speed ## Time every mapping, or those in METHODS, beside the default
	$< $(SOAK_CONFIG) $(METHODS)

soak-methods: $(BUILD)/soak/methods ## Soak every action mode and mapping, or those in METHODS
	$< $(SOAK_CONFIG) $(METHOD_JOINT_STEPS) $(METHODS)

soak-method-robots: $(BUILD)/soak/random_robots ## Soak random robots with each of METHODS
	for method in $(or $(METHODS),nested 1dpos 1dvel 1dacc 2dsoft); do \
		echo $$method && $< $(METHOD_ROBOTS) 0 $$method || exit; done
