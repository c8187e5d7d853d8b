# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target, with seeds in tests/fuzz/seeds/NAME/.
# `make fuzz-NAME` runs one. The corpus and any failing input are kept in $(BUILD)/fuzz/.

FUZZ_SECONDS ?= 60
FUZZ_LIMIT = -max_total_time=$(FUZZ_SECONDS)
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_CFLAGS := -O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
FUZZ_MAKE = $(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)'

# Coverage of the kernels' arithmetic guides nothing, and slows both compiler and fuzzer.
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
$(BUILD)/obj/planner/kernel/%.o: override CFLAGS += -fno-sanitize=fuzzer-no-link
endif

.PHONY: fuzz fuzz-short $(FUZZ_NAMES:%=fuzz-%)

fuzz: ## Run each fuzzer for FUZZ_SECONDS (60)
	@scripts/packages install build test fuzz
	+@$(FUZZ_MAKE) $(FUZZ_NAMES:%=$(BUILD)/fuzz/fuzzers/%.run) $(BUILD)/fuzz/libraries-found

fuzz-short: ## Run each fuzzer for a few seconds, from a fixed seed
	@$(MAKE) fuzz FUZZ_LIMIT='-seed=1 -runs=100000 -max_total_time=5'

$(FUZZ_NAMES:%=fuzz-%): fuzz-%:
	@$(MAKE) fuzz FUZZ_NAMES=$*

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer $^ $(INTERNAL_LIBS)

$(BUILD)/fuzzers/%.run: $(BUILD)/fuzzers/%
	@mkdir -p $(BUILD)/corpus/$*
	@$(FIXED_ADDRESSES) $< $(FUZZ_LIMIT) -timeout=30 -artifact_prefix=$(BUILD)/$*- \
		$(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*) >$<.log 2>&1 || \
		{ tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(grep '^Done' $<.log), no finding"
