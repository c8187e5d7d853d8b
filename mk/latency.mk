LATENCY_SECONDS ?= 10
LATENCY_ROUNDS ?= 3

.PHONY: latency
latency: ## Measure tick lateness beside cyclictest, idle and under stress-ng (2 minutes, as root)
	@scripts/packages install build python latency
	@$(MAKE) --silent all
	@$(PYTHON) scripts/latency.py --build $(BUILD) --seconds $(LATENCY_SECONDS) \
		--rounds $(LATENCY_ROUNDS)
