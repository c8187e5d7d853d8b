# Checks that are too long for `make test`, which has short versions of most, or that need root.

# ---- Soaks of the planner

SOAK_CONFIG ?= config/ace.yaml
SOAK_JOINT_STEPS ?= 100000000
SOAK_ROBOTS ?= 2000
METHOD_JOINT_STEPS ?= 10000000
METHOD_ROBOTS ?= 300
METHODS ?=
SOAK_PATH_STEPS ?= 1e7
SOAK_SERVO_ROBOTS ?= config/ace.yaml config/panda.yaml config/fr3.yaml config/ur5e.yaml 300
SOAK_TOOL_ROBOTS ?= config/panda_table.yaml cell:ace cell:fr3 cell:ur5e
ROUND_TRIPS ?= 1000

.PHONY: soak soak-robots soak-methods soak-method-robots soak-servo soak-gentle soak-tool round-trips

soak: $(BUILD)/soak/soak ## Run 100 million joint-steps in closed loop
	$< $(SOAK_CONFIG) $(SOAK_JOINT_STEPS)

soak-robots: $(BUILD)/soak/random_robots ## Soak 2,000 random robots
	$< $(SOAK_ROBOTS)

soak-methods: $(BUILD)/soak/methods ## Soak every action mode and mapping, or those in METHODS
	$< $(SOAK_CONFIG) $(METHOD_JOINT_STEPS) $(METHODS)

soak-method-robots: $(BUILD)/soak/random_robots ## Soak random robots with each of METHODS
	for method in $(or $(METHODS),nested 1dpos 1dvel 1dacc 2dsoft); do \
		echo $$method && $< $(METHOD_ROBOTS) 0 $$method || exit; done

soak-servo: $(BUILD)/soak/servo ## Servo to wild targets for 100 million joint-steps
	$< wild $(SOAK_JOINT_STEPS) $(SOAK_SERVO_ROBOTS)
	$< --paths wild $(SOAK_PATH_STEPS) $(SOAK_SERVO_ROBOTS)

soak-gentle: $(BUILD)/soak/servo ## Servo, step and move gently for 100 million joint-steps
	$< gentle $(SOAK_JOINT_STEPS) $(SOAK_SERVO_ROBOTS)
	$< --paths gentle $(SOAK_PATH_STEPS) $(SOAK_SERVO_ROBOTS)

soak-tool: $(BUILD)/soak/tool ## Servo to wild and to gentle tool targets, 10 million joint-steps each
	$< wild $(METHOD_JOINT_STEPS) $(SOAK_TOOL_ROBOTS)
	$< gentle $(METHOD_JOINT_STEPS) $(SOAK_TOOL_ROBOTS)

round-trips: $(BUILD)/soak/round_trips ## Plan and invert 1,000 seeded plans
	$< $(SOAK_CONFIG) $(ROUND_TRIPS)

# ---- The daemon

DAEMON_CONFIG ?= config/ace.yaml
SIMULATE_HOURS ?= 24
SIMULATE_SEED ?= 1
SIMULATE_ROBOTS ?= 500
CHAOS_ROUNDS ?= 2000
CRASHES ?= 40
SMOOTH_MOTIONS ?= 10000
UDP_TRIAL_SECONDS ?= 60

.PHONY: simulate simulate-robots chaos crash-trial servo-trial udp-trial

simulate: $(BUILD)/soak/simulate ## Run the daemon and an arm through 24 virtual hours of mishaps
	$< $(DAEMON_CONFIG) $(SIMULATE_HOURS) $(SIMULATE_SEED)

simulate-robots: $(BUILD)/tests/test_simulation ## The same, briefly, for 500 random robots
	FAOC_SIMULATED_ROBOTS=$(SIMULATE_ROBOTS) $<

chaos: all $(CLIENT_EXAMPLES) $(BUILD)/chaos_arm $(VENV_READY) ## Put real processes through 2,000 mishaps
	FAOC_CHAOS_ROUNDS=$(CHAOS_ROUNDS) $(PYTEST) -s tests/e2e/test_chaos.py

crash-trial: all $(VENV_READY) ## Crash a MuJoCo arm 40 times, with the release and without
	FAOC_CRASHES=$(CRASHES) $(PYTEST) -s tests/python/test_crash.py

servo-trial: $(BUILD)/soak/smooth_motions all $(VENV_READY) ## Send 10,000 smooth motions through a real daemon, on every shipped robot
	SMOOTH_MOTIONS=$(SMOOTH_MOTIONS) $(PYTEST) -s tests/e2e/test_smooth_motions.py

udp-trial: all $(BUILD)/udp_arm $(VENV_READY) ## As root: run UDP for a minute at 5 % frame loss
	@scripts/packages install network
	FAOC_UDP_TRIAL_SECONDS=$(UDP_TRIAL_SECONDS) $(PYTEST) -s tests/e2e/udp_trial.py

# ---- The shield

SHIELD_SECONDS ?= 3600
SHIELD_MISHAPS ?= 10000

.PHONY: shield-trial torque-trial

shield-trial: all $(BUILD)/soak/shield_mishaps $(VENV)/gym-aloha-ready ## Judge an hour on each of four real robots, and 10,000 stops, kills and freezes
	OPENBLAS_NUM_THREADS=1 FAOC_SHIELD_SECONDS=$(SHIELD_SECONDS) FAOC_SHIELD_MISHAPS=$(SHIELD_MISHAPS) \
		$(PYTEST) -s -o timeout=0 tests/shield/test_real_cells.py

torque-trial: all $(BUILD)/soak/shield_mishaps $(VENV)/gym-aloha-ready ## Judge torques and tool speeds for an hour and 10,000 stops on each of them
	$(FROM_CHECKOUT) OPENBLAS_NUM_THREADS=1 FAOC_BUILD=$(abspath $(BUILD)) $(VENV)/bin/python \
		tests/shield/loads.py soak $(SHIELD_SECONDS) $(SHIELD_MISHAPS)
	FAOC_SHIELD_MISHAPS=1000 $(PYTEST) -s -o timeout=0 tests/shield/test_loads.py -k daemon

# ---- The model checker and mutation tests

.PHONY: model-deep mutations mutants

model-deep: $(MODELS:%=$(BUILD)/model/%) ## Run the model checker on larger scenarios (minutes)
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

# ---- Installed packages

ROS2_VENV ?= build/ros2-venv
FRANKA_SIM_VENV := build/franka-sim-venv
FRANKA_TRIAL_SECONDS ?= 60

.PHONY: python-package-test wheel-trial systemd-trial ros2-test franka-trial

python-package-test: $(VENV_READY) ## Install the committed package from a clone, a wheel and a git URL
	$(PYTEST) tests/packaging/test_pip.py

wheel-trial: wheel $(BUILD)/faoc $(VENV_READY) ## As root: run that wheel in a Debian root that has only Python
	@scripts/packages install trial
	FAOC_WHEEL=$$(echo $(abspath $(DIST))/faocd-*manylinux*.whl) FAOC_SYSROOT=$(WHEEL_SYSROOT) \
		$(PYTEST) -v tests/packaging/test_bare_root.py
	FAOC_BUILD=$(abspath $(BUILD))/manylinux $(VENV)/bin/pytest tests/e2e/test_daemon_process.py

systemd-trial: deb $(BUILD)/controller $(VENV_READY) ## As root: try the package under systemd, in a throwaway container
	@scripts/packages install trial
	$(PYTEST) -v tests/systemd

$(ROS2_VENV)/ready: tests/ros2/requirements.txt
	$(call make_venv,$<)

$(ROS2_VENV)/generated: $(ROS2_VENV)/ready $(wildcard tests/ros2/control_msgs/*.* tests/ros2/control_msgs/*/*)
	@venv=$(abspath $(ROS2_VENV)); export PATH=$$venv/bin:$$PATH AMENT_PREFIX_PATH=$$venv; \
	{ cmake -S tests/ros2/control_msgs -B $$venv/control_msgs -DCMAKE_PREFIX_PATH=$$venv \
		-DCMAKE_INSTALL_PREFIX=$$venv -DPython3_EXECUTABLE=$$venv/bin/python -DBUILD_TESTING=OFF && \
		cmake --build $$venv/control_msgs --target install; } >$@.log 2>&1 || ! cat $@.log
	@touch $@

ros2-test: plain-wheel $(ROS2_VENV)/generated ## Install ROS 2 and this build's wheel, and test the node on 127.0.0.1
	@$(ROS2_VENV)/bin/pip install --quiet --disable-pip-version-check --no-deps --no-index \
		--force-reinstall $(PLAIN_WHEEL)/*.whl
	FAOC_BUILD=$(abspath $(ROS2_VENV))/bin $(ROS2_VENV)/bin/pytest $(PYTEST_FLAGS) tests/ros2

$(FRANKA_SIM_VENV)/ready: tests/franka/requirements.txt
	$(call make_venv,$<)

# The simulator and libfranka each bind a UDP port on every interface, so they get a network of
# their own. They run under SCHED_FIFO, so they all end with a time limit.
franka-trial: ## As root: drive a simulated FR3 from an installed wheel, for five minutes or more
	@scripts/packages install build python network
	@$(MAKE) $(PARALLEL) plain-wheel $(FRANKA_SIM_VENV)/ready
	@installed=$$(mktemp -d) && trap 'rm -rf "$$installed"' EXIT && \
	$(PYTHON) -m venv "$$installed" && \
	"$$installed/bin/pip" install --quiet --disable-pip-version-check \
		"$$(echo $(PLAIN_WHEEL)/*.whl)[franka]" pylibfranka==0.21.3 pytest pytest-timeout && \
	FAOC_FRANKA_TRIAL_SECONDS=$(FRANKA_TRIAL_SECONDS) \
	FAOC_FRANKA_SIM_PYTHON=$(abspath $(FRANKA_SIM_VENV))/bin/python \
	env -u FAOC_LIBRARY -u PYTHONPATH \
	timeout --foreground --signal=KILL $$((10 * $(FRANKA_TRIAL_SECONDS) + 240)) \
	unshare --net --pid --kill-child \
	"$$installed/bin/pytest" $(PYTEST_FLAGS) -sv -o 'pythonpath=tests/e2e .' -o timeout=0 \
		tests/franka/trial.py
