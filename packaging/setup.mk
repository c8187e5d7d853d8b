# What the other targets need of the machine. A target that installs packages does so first and
# then calls make again, so that nothing is compiled before they are there, even with -j.

MAKEFLAGS += --no-print-directory
# For the second call: every core, unless the caller chose a number of jobs.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,--jobs=$$(nproc) --output-sync=target)
PYTHON ?= python3
# One for all variants of the build.
VENV ?= build/venv
VENV_READY := $(VENV)/ready
# Before a Python command: use the package of this checkout, and this build.
FROM_CHECKOUT = PYTHONPATH=python FAOC_LIBRARY=$(abspath $(BUILD))/libfaoc.so

.PHONY: setup
setup: ## Install the Debian packages that the build needs
	@scripts/packages install build

# The client library needs libc alone, so its objects are exempt.
$(filter-out $(CLIENT_OBJECTS),$(LIBRARY_OBJECTS) $(DAEMON_OBJECTS) $(TOOL_OBJECTS)): \
	| $(BUILD)/libraries-found

$(BUILD)/libraries-found:
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' scripts/packages check build
	@mkdir -p $(@D) && touch $@

# $(call make_venv,REQUIREMENTS) is the recipe for a file named `ready` in a virtual environment.
# That is a copy of the requirements, so a checkout that changes only their date installs nothing.
define make_venv
@cmp -s $(1) $@ || { scripts/packages install python && \
	echo "Installing the Python packages of $(1) in $(@D)" && \
	$(PYTHON) -m venv "$$(realpath -m $(@D))" && \
	$(@D)/bin/pip install --quiet --no-compile --disable-pip-version-check -r $(1) && cp $(1) $@; }
@touch $@
endef

$(VENV_READY): scripts/requirements.txt
	$(call make_venv,$<)
