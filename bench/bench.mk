# The figures of docs/reference/performance.md. They need a quiet machine.
# Each bench/NAME.c is a program, which `make test` keeps building.

BENCH_CONFIG ?= config/ace.yaml
BENCH_ROUNDS ?= 5
BENCH_SERVO_CONFIG ?= config/panda.yaml
BENCH_TARGETS ?=
SHIELD_ROBOTS ?= panda ur5 so101 aloha
SHIELD_STEPS ?= 2500
SHIELD_SCENES ?= 40
REPLY_STEPS ?= 500
REPLY_PLACEMENTS ?= apart shared free
LATENCY_SECONDS ?= 10
LATENCY_ROUNDS ?= 3

.PHONY: bench bench-torque bench-tool bench-shield bench-servo bench-paths bench-ring reply-latency latency mappings-report mappings-speed \
	python-bench table-tennis-bench

check: $(patsubst bench/%.c,$(BUILD)/bench/%,$(wildcard bench/*.c))

$(BUILD)/bench/%: $(BUILD)/obj/bench/%.o $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(INTERNAL_LIBS)

# bench/peers/run.py asks for this by itself. klimits is built for few platforms, and is optional.
build/peers-venv/ready: bench/peers/requirements.txt
	$(call make_venv,$<)
	-@$(@D)/bin/pip install --quiet --disable-pip-version-check klimits==1.1.3

bench: ## Time the planner beside its peers, in batches, at its worst and in the daemon
	@scripts/packages install build python test
	@$(MAKE) --silent $(PARALLEL) all $(addprefix $(BUILD)/bench/,tail batch worst_case)
	@$(PYTHON) bench/compare.py --config $(BENCH_CONFIG) --faoc $(BUILD)/faoc --rounds $(BENCH_ROUNDS)
	@$(BUILD)/bench/tail $(BENCH_CONFIG)
	@$(BUILD)/bench/batch $(BENCH_CONFIG)
	@$(BUILD)/bench/worst_case $(BENCH_CONFIG)
	@$(MAKE) --silent -j1 bench-shield bench-torque bench-servo bench-paths bench-tool reply-latency

shield-test: $(addprefix $(BUILD)/bench/shield_,step worst)

bench-shield: all $(addprefix $(BUILD)/bench/shield_,step worst) $(VENV)/gym-aloha-ready ## Time the shielded step beside MuJoCo, and at its worst
	@$(FROM_CHECKOUT) PYTHONPATH=python:tests/shield FAOC_BUILD=$(abspath $(BUILD)) $(VENV)/bin/python \
		bench/shield.py $(SHIELD_ROBOTS) --steps $(SHIELD_STEPS) --scenes $(SHIELD_SCENES)

bench-torque: all $(BUILD)/bench/torque_check $(VENV)/gym-aloha-ready ## Time the torque check beside Pinocchio, and measure a loaded arm's speed
	@$(FROM_CHECKOUT) PYTHONPATH=python:tests/shield FAOC_BUILD=$(abspath $(BUILD)) $(VENV)/bin/python bench/torque.py

bench-servo: $(BUILD)/libfaoc.so $(BUILD)/bench/servo build/peers-venv/ready ## Measure servoing beside Ruckig, on generated targets or the files in BENCH_TARGETS
	@$(FROM_CHECKOUT) build/peers-venv/bin/python -m bench.servoing.run --rounds $(BENCH_ROUNDS) \
		--config $(BENCH_SERVO_CONFIG) --timed-config $(BENCH_CONFIG) \
		--program $(BUILD)/bench/servo $(BENCH_TARGETS)

bench-paths: $(BUILD)/libfaoc.so build/peers-venv/ready ## Measure kept paths beside TOPP-RA
	@$(FROM_CHECKOUT) build/peers-venv/bin/python -m bench.servoing.paths --config $(BENCH_SERVO_CONFIG)

bench-tool: $(BUILD)/libfaoc.so build/peers-venv/ready ## Measure tool poses beside mink and Ruckig, on generated motions or those in BENCH_TARGETS
	@$(FROM_CHECKOUT) build/peers-venv/bin/python -m bench.servoing.tool --rounds $(BENCH_ROUNDS) \
		--config config/panda_table.yaml $(BENCH_TARGETS)

bench-ring: $(BUILD)/bench/ring_read ## Time a guarded read of the ring
	@$< $(BENCH_CONFIG)

reply-latency: $(BUILD)/bench/reply_latency $(BUILD)/faocd ## Time a step's reply beside a bare round trip
	@directory=$$(mktemp -d -p /dev/shm) && trap 'rm -r $$directory' EXIT && \
		for placement in $(REPLY_PLACEMENTS); do \
			$< $(BUILD)/faocd $(DAEMON_CONFIG) $$directory $(REPLY_STEPS) $$placement || exit; done

latency: ## Measure tick lateness beside cyclictest, idle and under stress-ng (2 minutes, as root)
	@scripts/packages install build python latency
	@$(MAKE) --silent all
	@$(PYTHON) bench/latency.py --build $(BUILD) --seconds $(LATENCY_SECONDS) \
		--rounds $(LATENCY_ROUNDS)

mappings-report: $(BUILD)/bench/mappings_report ## Report how each mapping spreads its actions
	$< $(SOAK_CONFIG)

mappings-speed: $(BUILD)/bench/mappings_speed ## Time every mapping, or those in METHODS, beside the default
	$< $(SOAK_CONFIG) $(METHODS)

python-bench: $(BUILD)/libfaoc.so $(VENV_READY) ## Time the batched Python planner against the C call
	@$(FROM_CHECKOUT) $(VENV)/bin/python bench/python_batch.py config/ace.yaml

table-tennis-bench: all $(VENV_READY) ## Time the table-tennis environment, planner included
	@$(FROM_CHECKOUT) $(VENV)/bin/python bench/table_tennis_env.py
