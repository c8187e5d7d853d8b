# The figures of servoing. `make test` has short versions of the soaks and of the trial.

SOAK_SERVO_ROBOTS ?= config/ace.yaml config/panda.yaml config/fr3.yaml config/ur5e.yaml 300
SMOOTH_MOTIONS ?= 10000
BENCH_SERVO_CONFIG ?= config/panda.yaml
BENCH_TARGETS ?=

.PHONY: bench-servo soak-servo soak-gentle servo-trial

bench-servo: $(BUILD)/libfaoc.so $(BUILD)/bench/servo build/peers-venv/ready ## Measure servoing beside Ruckig, on generated targets or the files in BENCH_TARGETS
	@$(FROM_CHECKOUT) build/peers-venv/bin/python -m bench.servoing.run --rounds $(BENCH_ROUNDS) \
		--config $(BENCH_SERVO_CONFIG) --timed-config $(BENCH_CONFIG) \
		--program $(BUILD)/bench/servo $(BENCH_TARGETS)

soak-servo: $(BUILD)/soak/servo ## Servo to wild targets for 100 million joint-steps
	$< wild $(SOAK_JOINT_STEPS) $(SOAK_SERVO_ROBOTS)

soak-gentle: $(BUILD)/soak/servo ## Servo, step and move gently for 100 million joint-steps
	$< gentle $(SOAK_JOINT_STEPS) $(SOAK_SERVO_ROBOTS)

servo-trial: $(BUILD)/soak/smooth_motions all $(VENV_READY) ## Send 10,000 smooth motions through a real daemon, on every shipped robot
	SMOOTH_MOTIONS=$(SMOOTH_MOTIONS) $(PYTEST) -s tests/e2e/test_smooth_motions.py

e2e-test: $(BUILD)/soak/smooth_motions

# This picture needs Ruckig.
docs-pictures: build/peers-venv/ready
