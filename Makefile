# `make` builds the daemon, the tool and the libraries. `make help` lists the other targets, which
# are in the makefiles named at the end.

BUILD ?= build
CFLAGS ?= -O2 -g
VERSION := $(shell sed -n 's/^\#define FAOC_VERSION "\(.*\)"/\1/p' include/faoc/base.h)
ABI := 0

# Without contraction every instruction set rounds alike, so a plan is the same on any machine.
PROJECT_CFLAGS := -std=c11 -D_GNU_SOURCE -I. -Iinclude -fPIC -fno-semantic-interposition -pthread \
	-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wvla -Wno-psabi
PROJECT_LDFLAGS := -pthread -Wl,--as-needed -Wl,-z,now
LIBRARY_LIBS := -lyaml -lqhull_r -llapacke -lm
DAEMON_LIBS := -lev -lsodium -lsystemd
TOOL_LIBS := -lexpat
OBJCOPY ?= objcopy

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(addsuffix /*.c,$(1))))
CLIENT_OBJECTS := $(call objects,base $(filter-out client/franka,$(wildcard client/*)))
PLANNER_OBJECTS := $(CLIENT_OBJECTS) $(BUILD)/obj/robots.o \
	$(call objects,base/text qp/* sets mcis multibody multibody/kernel planner/* config/parser record)
LIBRARY_OBJECTS := $(PLANNER_OBJECTS) $(call objects,sets/general)
DAEMON_OBJECTS := $(call objects,base/thread daemon daemon/*)
TOOL_OBJECTS := $(call objects,cli cli/*)
HARNESS_OBJECTS := $(call objects,bench/harness)
TABLE_TENNIS_OBJECTS := $(call objects,python/faocd/table_tennis/simulation)
COMPILE = $(CC) $(PROJECT_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@
LINK = $(CC) $(CFLAGS) $(PROJECT_LDFLAGS) $(LDFLAGS) -o $@

# Every object but the programs' main files, with internal symbols in view.
INTERNAL := $(BUILD)/obj/internal.a
INTERNAL_LIBS = $(DAEMON_LIBS) $(TOOL_LIBS) $(LIBRARY_LIBS)
# Only the Python package uses these.
PRIVATE_LIBRARIES := $(BUILD)/libfaoc-franka.so $(BUILD)/libfaoc-table-tennis.so

.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean help

all: $(addprefix $(BUILD)/,faocd faoc libfaoc.a libfaoc.so libfaoc-client.a libfaoc-client.so) ## Build the daemon, the tool and the libraries
all: $(PRIVATE_LIBRARIES)

# GCC unrolls a loop of constant length only when asked. Clang does so anyway, and lacks the flag.
PEEL_LOOPS := -fpeel-loops --param=max-completely-peel-times=8
PEEL_LOOPS := $(shell $(CC) -Werror $(PEEL_LOOPS) -E -xc /dev/null >/dev/null 2>&1 && echo $(PEEL_LOOPS))
$(addprefix $(BUILD)/obj/,multibody/%.o planner/kernel/%.o planner/trajectory/%.o): PROJECT_CFLAGS += $(PEEL_LOOPS)

# These kernels are chosen at run time. All else runs on any x86-64.
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),)
$(BUILD)/obj/%/kernel/avx2.o: PROJECT_CFLAGS += -mavx2 -mbmi -mbmi2
$(BUILD)/obj/%/kernel/avx512.o: PROJECT_CFLAGS += -mavx512f -mavx512dq -mavx512vl -mbmi -mbmi2
endif

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE)

# The folder is a prerequisite so that a robot which is removed leaves the table.
$(BUILD)/obj/robots.c: scripts/embed-robots config $(wildcard config/*.yaml)
	@mkdir -p $(@D)
	@$< $(sort $(filter %.yaml,$^)) >$@

$(BUILD)/obj/robots.o: $(BUILD)/obj/robots.c
	$(COMPILE)

$(INTERNAL): $(LIBRARY_OBJECTS) $(HARNESS_OBJECTS) $(filter-out %/main.o,$(DAEMON_OBJECTS) $(TOOL_OBJECTS))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/faocd: $(BUILD)/obj/daemon/main.o $(INTERNAL)
	$(LINK) $^ $(INTERNAL_LIBS)

$(BUILD)/faoc: $(BUILD)/obj/cli/main.o $(INTERNAL)
	$(LINK) $^ $(INTERNAL_LIBS)

# A library is first merged into one object, in which only the public symbols stay global. The
# general sets are a second such object, so that a static link needs LAPACKE only if it uses them.
MERGED := $(addprefix $(BUILD)/obj/,libfaoc.o libfaoc-sets.o libfaoc-client.o $(notdir $(PRIVATE_LIBRARIES:.so=.o)))
PUBLIC := faoc_*
$(BUILD)/obj/libfaoc.o: $(PLANNER_OBJECTS)
$(BUILD)/obj/libfaoc-sets.o: $(call objects,base qp/linalg qp/general sets sets/general)
$(BUILD)/obj/libfaoc-sets.o: PUBLIC := faoc_set_* faoc_map_* faoc_mpc_*
$(BUILD)/obj/libfaoc-client.o: $(CLIENT_OBJECTS)
$(BUILD)/obj/libfaoc-franka.o: $(call objects,client/franka)
$(BUILD)/obj/libfaoc-table-tennis.o: $(TABLE_TENNIS_OBJECTS)
$(MERGED):
	@$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard $(PUBLIC:%=--keep-global-symbol='%') $@

$(BUILD)/libfaoc.a $(BUILD)/libfaoc.so: $(BUILD)/obj/libfaoc-sets.o

$(BUILD)/lib%.a: $(BUILD)/obj/lib%.o
	$(AR) rcs $@ $^

# It is never unloaded, as the ring's handler for SIGBUS stays installed.
$(BUILD)/lib%.so: $(BUILD)/obj/lib%.o
	$(LINK).$(ABI) -shared -Wl,-z,nodelete -Wl,-soname,$(@F).$(ABI) $^ $(LIBRARY_LIBS)
	ln -sf $(@F).$(ABI) $@

$(PRIVATE_LIBRARIES): $(BUILD)/%.so: $(BUILD)/obj/%.o
	$(LINK) -shared $^ -lm

clean: ## Remove all that was built
	rm -rf $(BUILD)

help: ## List the targets
	@awk -F ':.*## ' 'FNR == 1 { heading = "\n" FILENAME "\n" } /^[^\t#].*:.*## / { \
		printf "%s  %-21s%s\n", heading, $$1, $$2; heading = "" }' $(filter-out %.d,$(MAKEFILE_LIST))

# Each uses the variables of those before it. A source distribution has only packaging/.
include packaging/setup.mk packaging/install.mk packaging/wheel.mk
-include examples/examples.mk tests/test.mk tests/variants.mk tests/long.mk tests/lint.mk bench/bench.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
