# The figures of docs/reference/performance.md. They need a quiet machine.

BENCH_CONFIG ?= config/ace.yaml
BENCH_ROUNDS ?= 5

$(BUILD)/bench/%: $(BUILD)/obj/bench/%.o $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(INTERNAL_LIBS)

.PHONY: bench bench-peers bench-planner bench-ring

bench: ## Time the planner beside its peers, in batches, at its worst and in the daemon
	@scripts/packages install build python test
	@$(MAKE) --silent -j1 bench-peers bench-planner bench-servo reply-latency

bench-peers: all
	@$(PYTHON) bench/compare.py --config $(BENCH_CONFIG) --faoc $(BUILD)/faoc --rounds $(BENCH_ROUNDS)

bench-planner: $(BUILD)/bench/tail $(BUILD)/bench/batch $(BUILD)/bench/worst_case
	@$(BUILD)/bench/tail $(BENCH_CONFIG)
	@$(BUILD)/bench/batch $(BENCH_CONFIG)
	@$(BUILD)/bench/worst_case $(BENCH_CONFIG)

bench-ring: $(BUILD)/bench/ring_read ## Time a guarded read of the ring
	@$< $(BENCH_CONFIG)
