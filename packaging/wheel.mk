# Wheels of binaries that make has built. pip, on a source tree, calls python-binaries instead.
#
# `make wheel` needs Debian's apt, but no container. It compiles against Debian 11's libraries, which
# it unpacks in build/; WHEEL_SOURCES names another sources.list for them. The programs link libyaml,
# Qhull, libev, libsodium and expat statically, and load the host's libsystemd when systemd starts
# them. The library links LAPACK statically, and auditwheel bundles the rest.

WHEEL_TOOLS := build/wheel-tools
WITH_WHEEL_TOOLS = PATH=$(abspath $(WHEEL_TOOLS))/bin:$$PATH PYTHONPATH=$(abspath $(WHEEL_TOOLS))
PYTHON_BINARIES := $(addprefix $(BUILD)/,libfaoc.so faoc faocd) $(PRIVATE_LIBRARIES)
PLAIN_WHEEL := $(BUILD)/wheel/plain
DIST ?= dist

# The release's glibc is the oldest on which the wheel runs. Debian 11 has 2.31; Debian 10 lacks
# sem_clockwait.
WHEEL_RELEASE := bullseye
WHEEL_SYSROOT := $(abspath build/sysroot-$(WHEEL_RELEASE))
WHEEL_LIB = $(WHEEL_SYSROOT)/usr/lib/$(shell $(CC) -print-multiarch)
WHEEL_PACKAGES = $(shell awk '$$1 == "build" && $$2 ~ /^lib/ { print $$2 }' scripts/packages.txt)
# Those whose code ends up in the wheel. The licence of libgfortran covers libquadmath.
BUNDLED := libblas-dev libev-dev libexpat1-dev libgfortran5 liblapack-dev liblapacke-dev \
	libqhull-dev libsodium-dev libyaml-dev

.PHONY: python-binaries plain-wheel installed-wheel wheel repaired-wheel

python-binaries: $(PYTHON_BINARIES)

$(WHEEL_TOOLS)/ready: packaging/wheel/requirements.txt | $(VENV_READY)
	@rm -rf $(@D)
	@$(VENV)/bin/pip install --quiet --no-compile --disable-pip-version-check --target $(@D) -r $<
	@touch $@

plain-wheel: $(PYTHON_BINARIES) $(WHEEL_TOOLS)/ready
	@rm -rf $(BUILD)/wheel && mkdir -p $(PLAIN_WHEEL)
	@$(WITH_WHEEL_TOOLS) FAOC_PREBUILT=$(abspath $(BUILD)) $(VENV)/bin/python -m build --wheel \
		--no-isolation --outdir $(PLAIN_WHEEL) >$(BUILD)/wheel/log 2>&1 || ! cat $(BUILD)/wheel/log

# For the tests: an environment with this build's wheel, which borrows the rest from $(VENV).
installed-wheel: plain-wheel
	@$(VENV)/bin/python -m venv --clear --without-pip $(BUILD)/installed
	@$(VENV)/bin/pip --python $(BUILD)/installed/bin/python install --quiet --no-compile --no-deps \
		--no-index --disable-pip-version-check $(PLAIN_WHEEL)/*.whl
	@cd $(BUILD)/installed/lib/python*/site-packages && \
		echo $(abspath $(VENV))/lib/python*/site-packages >borrowed.pth

wheel: ## Build a manylinux wheel in dist/, which needs only Python
	@scripts/packages install build python
	@$(MAKE) $(WHEEL_SYSROOT)/ready
	@$(MAKE) $(PARALLEL) BUILD=$(BUILD)/manylinux MANYLINUX=1 \
		CC='$(CC) --sysroot=$(WHEEL_SYSROOT) -B$(WHEEL_LIB)' repaired-wheel

$(WHEEL_SYSROOT)/ready: packaging/wheel/make-sysroot
	@rm -rf $(@D)
	@$< $(WHEEL_RELEASE) $(@D) $(WHEEL_PACKAGES)
	@touch $@

# The programs link all but glibc statically, so pip can put the real ones in bin/. The library
# takes the few LAPACK routines that it calls, and auditwheel bundles the rest of what it needs.
ifdef MANYLINUX
LAZY_SYSTEMD := $(BUILD)/obj/lazy_systemd.a
# These are newer than the sysroot's headers. The daemon copes with a kernel that lacks them.
$(BUILD)/obj/daemon/%.o: PROJECT_CFLAGS += -DMADV_POPULATE_READ=22 -DMADV_POPULATE_WRITE=23
PROJECT_LDFLAGS += -s -Wl,--exclude-libs,ALL -Wl,-z,defs -L$(WHEEL_LIB)/blas
LIBRARY_LIBS := -lyaml -lqhull_r -l:liblapacke.a -l:liblapack_pic.a -l:libblas.a \
	-l:libgfortran.so.5 -lm
INTERNAL_LIBS := -Wl,-Bstatic -lev -lsodium -lexpat -lyaml -lqhullstatic_r -Wl,-Bdynamic -ldl -lm

$(BUILD)/faocd: $(LAZY_SYSTEMD)
$(LAZY_SYSTEMD): $(BUILD)/obj/packaging/wheel/lazy_systemd.o
	$(AR) rcs $@ $^

# Debian's copyright files refer to the GNU licences, whose text is kept apart.
plain-wheel: $(BUILD)/licenses
$(BUILD)/licenses: $(WHEEL_SYSROOT)/ready
	@rm -rf $@ && mkdir -p $@
	@for name in $(BUNDLED); do \
		cp $(WHEEL_SYSROOT)/usr/share/doc/$$name/copyright $@/$${name%-dev} || exit; \
	done
	@cp /usr/share/common-licenses/GPL-3 /usr/share/common-licenses/LGPL-2.1 $@

repaired-wheel: plain-wheel
	@rm -f $(DIST)/faocd-*manylinux*.whl
	@$(WITH_WHEEL_TOOLS) AUDITWHEEL_LD_LIBRARY_PATH=$(WHEEL_LIB) $(VENV)/bin/python -m auditwheel \
		repair --wheel-dir $(DIST) $(PLAIN_WHEEL)/*.whl
endif
