# The tests again, on builds of their own.

# ---- Sanitizers, whose every report ends the program with status 99

# Instrumented, the planner's kernels take minutes to compile with more optimisation or debug data.
SANITIZED_CFLAGS := -O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -DCASE_DIVISOR=4
SANITIZER_OPTIONS := ASAN_OPTIONS=exitcode=99:detect_stack_use_after_return=1 \
	UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 TSAN_OPTIONS=exitcode=99:halt_on_error=1
# The runtimes of Clang 14 cannot cope with newer kernels' wider address randomisation.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

# $(call sanitized,NAME,SANITIZERS) is make, for the variant in $(BUILD)/NAME. Clang has libFuzzer,
# and its instrumented code is quicker than GCC's.
sanitized = $(SANITIZER_OPTIONS) $(FIXED_ADDRESSES) $(MAKE) BUILD=$(BUILD)/$(1) CC=clang \
	CFLAGS='$(SANITIZED_CFLAGS) -fsanitize=$(2)'
ASAN_MAKE = $(call sanitized,asan,address -fsanitize=undefined -fsanitize=fuzzer-no-link)

.PHONY: asan asan-objects tsan thread-test

# What the tests share with the fuzzers. It comes first, so that two makes never write one file.
asan-objects:
	@scripts/packages install build test fuzz
	+@$(ASAN_MAKE) $(patsubst $(BUILD)/%,$(BUILD)/asan/%,$(INTERNAL) $(SUPPORT))

asan: asan-objects $(VENV_READY) ## Run the tests under AddressSanitizer and UndefinedBehaviorSanitizer
	+$(ASAN_MAKE) e2e-test unit-test PYTEST_FLAGS='--ignore=tests/e2e/test_chaos.py $(PYTEST_FLAGS)'

tsan: $(VENV_READY) ## Run the tests that have threads under ThreadSanitizer
	@scripts/packages install build test fuzz
	+$(call sanitized,tsan,thread) thread-test

THREADED_TESTS := $(shell grep -l pthread_create /dev/null $(wildcard tests/unit/test_*.c))
# These use every thread. The other tests of the daemon mostly restart it, which is slow here.
THREADED_E2E ?= $(patsubst %,tests/e2e/test_%.py,daemon_stream daemon_protocol recording udp)
thread-test: all $(E2E_PROGRAMS) $(THREADED_TESTS:tests/unit/%.c=$(BUILD)/tests/%.run)
	$(PYTEST) $(THREADED_E2E) -m daemon

# ---- Fuzzers

# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target, with seeds in tests/fuzz/seeds/NAME/.
# `make fuzz-NAME` runs one. The corpus and any failing input are kept in $(BUILD)/asan/.

FUZZ_SECONDS ?= 60
FUZZ_LIMIT = -max_total_time=$(FUZZ_SECONDS)
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

# The fuzzers share the build of `make asan`. Coverage of the solvers' arithmetic or of the tests
# guides nothing, and slows the compiler, the fuzzers and the tests.
UNGUIDED := qp sets mcis multibody/kernel planner/kernel planner/mappings bench/harness tests/unit tests/support
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
$(foreach folder,$(UNGUIDED),$(BUILD)/obj/$(folder)/%.o): override CFLAGS += -fno-sanitize=fuzzer-no-link
endif

.PHONY: fuzz fuzz-short $(FUZZ_NAMES:%=fuzz-%)

fuzz: ## Run each fuzzer for FUZZ_SECONDS (60)
fuzz-short: ## Run each fuzzer for a few seconds, from a fixed seed
fuzz-short: FUZZ_LIMIT = -seed=1 -runs=100000 -max_total_time=5
fuzz fuzz-short: asan-objects
	+@$(ASAN_MAKE) FUZZ_LIMIT='$(FUZZ_LIMIT)' $(FUZZ_NAMES:%=$(BUILD)/asan/fuzzers/%.run)

$(FUZZ_NAMES:%=fuzz-%): fuzz-%:
	@$(MAKE) fuzz FUZZ_NAMES=$*

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer $^ $(INTERNAL_LIBS)

$(BUILD)/fuzzers/%.run: $(BUILD)/fuzzers/%
	@mkdir -p $(BUILD)/corpus/$*
	@$< $(FUZZ_LIMIT) -timeout=30 -artifact_prefix=$(BUILD)/$*- \
		$(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*) >$<.log 2>&1 || \
		{ tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(grep '^Done' $<.log), no finding"

# These drive the tests' rig, which in turn needs the archive that comes before it.
RIG_FUZZERS := $(addprefix $(BUILD)/fuzzers/,datagram recording request ring)
$(RIG_FUZZERS): $(BUILD)/obj/tests/support/rig.o
$(RIG_FUZZERS): INTERNAL_LIBS := $(INTERNAL) $(INTERNAL_LIBS)

# ---- aarch64: the solver's and the planner's tests, cross-compiled and run under qemu-user

AARCH64_TESTS ?= $(addprefix test_,active_set dense terminal_set mapping planner paths closed_loop)
SYSROOT := $(abspath build/sysroot-arm64)
SYSROOT_LIB := $(SYSROOT)/usr/lib/aarch64-linux-gnu
# Unpacking runs no update-alternatives, so LAPACK and the BLAS stay in folders of their own.
SYSROOT_PATH := $(SYSROOT_LIB):$(SYSROOT_LIB)/lapack:$(SYSROOT_LIB)/blas

.PHONY: aarch64-test vectorised

aarch64-test: $(SYSROOT)/ready ## Cross-compile the solver and planner tests, and run them in QEMU
	@scripts/packages install aarch64
	@$(MAKE) BUILD=$(BUILD)/aarch64 CC='aarch64-linux-gnu-gcc --sysroot=$(SYSROOT)' \
		AR=aarch64-linux-gnu-ar OBJCOPY=aarch64-linux-gnu-objcopy \
		LDFLAGS=-Wl,-rpath-link,$(SYSROOT_PATH) \
		all vectorised $(AARCH64_TESTS:%=$(BUILD)/aarch64/tests/%.emulated)

$(SYSROOT)/ready: scripts/packages.txt
	@rm -rf $(@D)
	@scripts/make-sysroot arm64 $(@D) $$(awk '$$1 ~ /^(build|library|test)$$/ && $$2 ~ /^lib/ { print $$2 }' $<)
	@touch $@

$(BUILD)/tests/%.emulated: $(BUILD)/tests/%
	qemu-aarch64 -L $(SYSROOT) -E LD_LIBRARY_PATH=$(SYSROOT_PATH) $<

# Most multiplications in the portable kernel must be NEON's, on two doubles at a time.
vectorised: $(BUILD)/obj/planner/kernel/portable.o
	@aarch64-linux-gnu-objdump --disassemble $< | awk ' \
		/\tfmul\tv[0-9]+\.2d/ { vector++ } /\tfmul\td/ { scalar++ } \
		END { printf "portable kernel: %d vector and %d scalar multiplications\n", vector, scalar; \
		      exit !(vector > scalar) }'
