# What `make test` runs.

# Each is a folder of tests/ for pytest, with the target NAME-test.
SUITES := e2e python shield compat docs install
PYTEST = FAOC_BUILD=$(abspath $(BUILD)) $(VENV)/bin/pytest $(PYTEST_FLAGS)

.PHONY: test check $(SUITES:=-test) unit-test model-test gymnasium-test round-trips-short compat-fixtures

test: ## Install what the tests need, then run them all
	@scripts/packages install build python test
	@$(MAKE) $(PARALLEL) check

check: $(SUITES:=-test) unit-test model-test gymnasium-test round-trips-short planar-vehicle

$(SUITES:=-test): %-test: all $(VENV_READY)
	$(PYTEST) tests/$*

python-test: ## Run the tests of the Python package alone
shield-test: $(VENV)/gym-aloha-ready $(BUILD)/soak/shield_mishaps $(BUILD)/bench/shield_step ## Judge models and the shield with Pinocchio and Coal, on real robots
docs-test: installed-wheel ## Run the manual's examples, and check its links
install-test: installed-wheel ## Test what `make install` and the wheel install

# Only its robot's files are needed, and its dependencies would replace our MuJoCo.
$(VENV)/gym-aloha-ready: | $(VENV_READY)
	@$(VENV)/bin/pip install --quiet --no-compile --disable-pip-version-check --no-deps gym-aloha
	@touch $@

# ---- C tests

# Each tests/unit/test_*.c is one cmocka program, which may use all of tests/support/.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
TEST_LIBS := -lcmocka -lglpk
SUPPORT := $(BUILD)/obj/support.a

$(SUPPORT): $(call objects,tests/support tests/support/simulation)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(TEST_LIBS) $(INTERNAL_LIBS)

unit-test: $(UNIT_TESTS:%=%.run) ## Run the C tests alone

$(BUILD)/tests/%.run: $(BUILD)/tests/%
	$<

$(BUILD)/tests/test_table_tennis: $(TABLE_TENNIS_OBJECTS)

# The loader is tested in a locale with a decimal comma, in which I is not the capital of i either.
$(BUILD)/locale/tr_TR/LC_NUMERIC:
	@mkdir -p $(@D)
	localedef -i tr_TR -f ISO-8859-9 $(abspath $(@D))

$(BUILD)/tests/test_config.run: export LOCPATH = $(abspath $(BUILD)/locale)
$(BUILD)/tests/test_config.run: | $(BUILD)/locale/tr_TR/LC_NUMERIC

# Each tests/soak/NAME.c is a long run, with a target in tests/long.mk. All are kept building.
check: $(patsubst tests/soak/%.c,$(BUILD)/soak/%,$(wildcard tests/soak/*.c))

$(BUILD)/soak/tool: INTERNAL_LIBS += $(TEST_LIBS)
$(BUILD)/soak/%: $(BUILD)/obj/tests/soak/%.o $(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(INTERNAL_LIBS)

round-trips-short: $(BUILD)/soak/round_trips
	$< config/ace.yaml 5

# ---- Whole programs

E2E_PROGRAMS := $(CLIENT_EXAMPLES) $(addprefix $(BUILD)/,demo chaos_arm udp_arm)

e2e-test: $(E2E_PROGRAMS) $(BUILD)/soak/smooth_motions ## Run the tests of whole programs alone

$(BUILD)/chaos_arm: $(BUILD)/obj/tests/e2e/chaos_arm.o $(INTERNAL)
	$(LINK) $^ $(INTERNAL_LIBS)

# It links what a user's controller would.
$(BUILD)/udp_arm: $(BUILD)/obj/tests/e2e/udp_arm.o $(BUILD)/libfaoc-client.a
	$(LINK) $^ -lsodium

# ---- The model checker

MODELS := seqlocks race
MODELLED := $(addprefix client/follower/,controller feedback follower grip guard slots) \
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

model-test: $(MODELS:%=$(BUILD)/model/%) ## Explore every interleaving of the ring's threads in small scenarios
	@for model in $^; do $$model || exit; done

# ---- The oldest Gymnasium that pyproject.toml allows

OLDEST_GYMNASIUM := $(shell sed -n 's/^gym = .*gymnasium>=\([0-9.]*\).*/\1/p' pyproject.toml)
OLDEST_GYMNASIUM_PATH := $(VENV)/gymnasium-$(OLDEST_GYMNASIUM)

gymnasium-test: all $(OLDEST_GYMNASIUM_PATH)/ready ## Run the wrappers' tests on the oldest Gymnasium that is allowed
	PYTHONPATH=$(abspath $(OLDEST_GYMNASIUM_PATH)) FAOC_GYMNASIUM=$(OLDEST_GYMNASIUM) \
		$(PYTEST) tests/python/test_gym.py tests/python/test_gym_mujoco.py

# It goes ahead of the newest on the path, and shares that one's dependencies.
$(OLDEST_GYMNASIUM_PATH)/ready: | $(VENV_READY)
	@$(VENV)/bin/pip install --quiet --no-compile --disable-pip-version-check --no-deps --upgrade \
		--target $(@D) gymnasium==$(OLDEST_GYMNASIUM)
	@touch $@

# ---- The releases against this build

# Their planners are slow to compile, so the tests build only their libc-only clients, and compare
# with stored fixtures of the rest.

RELEASES := 0.1.1 0.2.0
RELEASE ?= $(lastword $(RELEASES))

# For each: its commit, the commands of its tool that talk to a daemon, and what else they need.
COMMIT_0.1.1 := 1952b5d6953de2055ddb627c27d6ae98480bb01f
COMMANDS_0.1.1 := send listen status sync
TOOL_SOURCES_0.1.1 := cli/options.c config/number.c config/text.c cli/remote/remote.c \
	$(patsubst %,cli/csv/%.c,actions fields header row setpoints table)

COMMIT_0.2.0 := ec11da9908216754e50e1462023180ae68cbfe3d
COMMANDS_0.2.0 := send follow listen status stop resume move sync clear
TOOL_SOURCES_0.2.0 := cli/common/options.c base/text/*.c cli/remote/remote.c cli/remote/watch.c \
	$(patsubst %,cli/csv/%.c,actions fields header row setpoints table targets time_column)

RELEASES_IN_HISTORY := $(foreach release,$(RELEASES),\
	$(shell git cat-file -e $(COMMIT_$(release)) 2>/dev/null && echo $(release)))
RELEASE_TREES := $(abspath $(BUILD))/releases
RELEASE_CC := $(CC) -std=c11 -D_GNU_SOURCE -I. -Iinclude

compat-test: $(RELEASES_IN_HISTORY:%=$(RELEASE_TREES)/%/clients/ready) ## Run each release's programs and files against this build

compat-fixtures: $(RELEASE_TREES)/$(RELEASE)/Makefile $(VENV_READY) ## Build all of RELEASE, and write its tests/compat/fixtures with it
	$(MAKE) -C $(<D) BUILD=build all
	FAOC_BUILD=$(<D)/build PYTHONPATH=.:tests/e2e \
		$(VENV)/bin/python -m tests.compat.write_fixtures $(<D)

$(RELEASE_TREES)/%/Makefile:
	@mkdir -p $(@D)
	git archive --output=$(@D).tar $(COMMIT_$*)
	tar --extract --touch --file=$(@D).tar --directory=$(@D)
	@rm $(@D).tar

$(RELEASE_TREES)/%/clients/ready: $(RELEASE_TREES)/%/Makefile tests/test.mk
	@mkdir -p $(@D)/cli
	printf 'COMMAND(%s)\n' $(COMMANDS_$*) > $(@D)/cli/commands.def
	cd $(<D) && \
		$(RELEASE_CC) -fPIC -shared -Wl,-soname,libfaoc-client.so.0 base/*.c \
			$$(find client -name '*.c') -o clients/libfaoc-client.so.0 && \
		$(RELEASE_CC) examples/policy.c clients/libfaoc-client.so.0 -o clients/policy && \
		$(RELEASE_CC) examples/controller.c clients/libfaoc-client.so.0 -o clients/controller && \
		$(RELEASE_CC) -iquote clients cli/main.c $(COMMANDS_$*:%=cli/remote/%.c) $(TOOL_SOURCES_$*) \
			clients/libfaoc-client.so.0 -Wl,-rpath,'$$ORIGIN' -lm -o clients/faoc
	@touch $@
