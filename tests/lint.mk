# Every finding is an error. clang-tidy is slow, so it sees a file again only after a change.

sources = $(sort $(patsubst ./%,%,$(shell find . \( -name '.?*' -o -path ./build -o \
	-path ./$(BUILD) \) -prune -o -type f \( $(1) \) -print)))
C_SOURCES := $(call sources,-name '*.c')
C_HEADERS := $(call sources,-name '*.h')
PYTHON_SOURCES = $(call sources,-name '*.py' -not -path '*/tests/*')
SHELL_SCRIPTS = $(shell grep -lE '^\#!/bin/(ba)?sh' -r .ci packaging scripts tests)
TIDY_FLAGS := $(filter -std=% -D% -I% -W%,$(PROJECT_CFLAGS))
# The analyser's default of 225000 states for a function takes three times as long.
TIDY_STATES ?= 50000
TIDY_STAMPS := $(C_SOURCES:%=$(BUILD)/lint/%.tidy)

.PHONY: lint lint-format lint-layers lint-tidy lint-python lint-shell format

lint: ## Install the linters, then check all C, Python and shell code
	@scripts/packages install build python test lint
	@$(MAKE) $(PARALLEL) lint-format lint-layers lint-python lint-shell lint-tidy

lint-format:
	@echo clang-format
	@clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS)

lint-layers:
	@$(PYTHON) scripts/check_layers.py $(C_SOURCES) $(C_HEADERS)

lint-tidy: $(TIDY_STAMPS)

ifeq ($(shell uname -m),x86_64)
$(BUILD)/lint/planner/kernel/avx2.c.tidy: TIDY_FLAGS += -march=haswell
$(BUILD)/lint/planner/kernel/avx512.c.tidy: TIDY_FLAGS += -march=skylake-avx512
endif

# Without carets, clang does not count aloud the warnings that it ignored in system headers.
$(BUILD)/lint/%.tidy: % .clang-tidy
	@echo clang-tidy $<
	@mkdir -p $(@D)
	@$(CC) $(TIDY_FLAGS) -MM -MP -MT $@ -MF $@.d $<
	@clang-tidy --quiet $< -- $(TIDY_FLAGS) -Wreserved-identifier -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$(TIDY_STATES)
	@touch $@

lint-python: $(VENV_READY)
	$(VENV)/bin/ruff format --check --quiet
	$(VENV)/bin/ruff check --quiet
	$(if $(PYTHON_SOURCES),$(VENV)/bin/mypy $(PYTHON_SOURCES))

lint-shell:
	shellcheck $(SHELL_SCRIPTS)

format: $(VENV_READY) ## Reformat all C and Python code
	@clang-format -i $(C_SOURCES) $(C_HEADERS)
	@$(VENV)/bin/ruff format --quiet

-include $(wildcard $(TIDY_STAMPS:=.d))
