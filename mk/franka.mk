# The bridge to a Franka arm: its limiter, and a trial against a simulator of the robot.

FRANKA_SIM_VENV := build/franka-sim-venv
FRANKA_TRIAL_SECONDS ?= 60

.PHONY: franka-trial franka-trial-run

all python-binaries plain-wheel: $(BUILD)/libfaoc-franka.so

$(BUILD)/obj/franka.o: $(call objects,client/franka)
	@$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='$(PUBLIC)' $@

$(BUILD)/libfaoc-franka.so: $(BUILD)/obj/franka.o
	$(LINK) -shared $^ -lm

$(FRANKA_SIM_VENV)/ready: tests/franka/requirements.txt
	$(call make_venv,$<)

franka-trial: ## As root: drive a simulated FR3 from an installed wheel, for five minutes or more
	@scripts/packages install build python network
	@$(MAKE) $(PARALLEL) plain-wheel $(FRANKA_SIM_VENV)/ready
	@$(MAKE) franka-trial-run

# The simulator and libfranka each bind a UDP port on every interface, so they get a network of
# their own. They run under SCHED_FIFO, so they all end with a time limit.
franka-trial-run:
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
