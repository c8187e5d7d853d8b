# The releases against this build. Their planners are slow to compile, so the tests build only their
# libc-only clients, and compare with stored fixtures of the rest.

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

.PHONY: compat-test compat-fixtures

check: compat-test

compat-test: all $(VENV_READY) $(RELEASES_IN_HISTORY:%=$(RELEASE_TREES)/%/clients/ready) ## Run each release's programs and files against this build
	$(PYTEST) tests/compat

compat-fixtures: $(RELEASE_TREES)/$(RELEASE)/Makefile $(VENV_READY) ## Build all of RELEASE, and write its tests/compat/fixtures with it
	$(MAKE) -C $(<D) BUILD=build all
	FAOC_BUILD=$(<D)/build PYTHONPATH=.:tests/e2e \
		$(VENV)/bin/python -m tests.compat.write_fixtures $(<D)

$(RELEASE_TREES)/%/Makefile:
	@mkdir -p $(@D)
	git archive --output=$(@D).tar $(COMMIT_$*)
	tar --extract --touch --file=$(@D).tar --directory=$(@D)
	@rm $(@D).tar

$(RELEASE_TREES)/%/clients/ready: $(RELEASE_TREES)/%/Makefile mk/compat.mk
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
