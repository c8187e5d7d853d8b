# Installing, by hand or as a Debian package.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d

# Each installed file has a rule that makes it, so `install` and `uninstall` share one list.
installed = $(addprefix $(DESTDIR)$(1)/,$(2))
LIBRARIES := libfaoc libfaoc-client
INSTALLED := \
	$(call installed,$(BINDIR),faoc faocd) \
	$(call installed,$(LIBDIR),$(foreach kind,a so so.$(ABI),$(LIBRARIES:=.$(kind)))) \
	$(call installed,$(LIBDIR),libfaoc-qhull.a libfaoc-qhull.so) \
	$(call installed,$(LIBDIR)/pkgconfig,$(LIBRARIES:=.pc)) \
	$(call installed,$(LIBDIR)/cmake/faoc,faocConfig.cmake faocConfigVersion.cmake) \
	$(call installed,$(INCLUDEDIR)/faoc,$(notdir $(wildcard include/faoc/*.h))) \
	$(call installed,$(DATADIR)/faocd,$(notdir $(wildcard config/*.yaml))) \
	$(call installed,$(DATADIR)/doc/faocd,$(patsubst docs/%,%,$(wildcard docs/*/*))) \
	$(call installed,$(DATADIR)/man,man1/faoc.1 man5/faocd.yaml.5 man8/faocd.8) \
	$(call installed,$(UNITDIR),faocd.service faocd.socket faocd@.service faocd@.socket) \
	$(call installed,$(SYSUSERSDIR),faocd.conf)

# Files that name the others do so by relative paths, so that the tree can be moved. Only under
# /usr is the prefix absolute, which lets pkg-config leave out the system's own folders.
relative = $(shell realpath --canonicalize-missing --no-symlinks --relative-to=$(1) $(2))
PC_PREFIX = $(or $(filter /usr,$(PREFIX)),$${pcfiledir}/$(call relative,$(LIBDIR)/pkgconfig,$(PREFIX)/))
PREFIX_TO_LIBDIR = $(call relative,$(PREFIX)/,$(LIBDIR))
PREFIX_TO_INCLUDEDIR = $(call relative,$(PREFIX)/,$(INCLUDEDIR))
LIBDIR_TO_INCLUDEDIR = $(call relative,$(LIBDIR),$(INCLUDEDIR))

# A static LAPACK needs Fortran's run time, but a program that does not use the general sets must
# link without that installed.
if_archive = $(if $(filter /%,$(shell $(CC) -print-file-name=lib$(1).a)),-l$(1))
FORTRAN_LIBS ?= $(if $(call if_archive,gfortran),-lgfortran $(call if_archive,quadmath))
CLIENT_STATIC_LIBS := -pthread
STATIC_LIBS = -lyaml -lfaoc-qhull -llapacke -llapack -lblas $(FORTRAN_LIBS) -lm $(CLIENT_STATIC_LIBS)

COPY = install -D -m 644 $< $@
# Ends a pipeline.
WRITE = install -D -m 644 /dev/stdin $@
# Replaces each @NAME@ of the first prerequisite by that variable.
FILL_IN = sed $(foreach name,$(sort $(subst @,,$(shell grep -o '@[A-Z_]*@' $<))), \
	-e 's|@$(name)@|$($(name))|')
RELOCATE = sed 's|/usr/local/bin|$(BINDIR)|'
REFRESH_LINKER = if [ -z '$(DESTDIR)' ] && [ -w /etc/ld.so.cache ]; then /sbin/ldconfig; fi

.PHONY: install uninstall deb always

install: $(INSTALLED) ## Install under PREFIX (/usr/local), staged in DESTDIR if given
	@$(REFRESH_LINKER)
	@echo 'Installed in $(DESTDIR)$(PREFIX). To run it as a service, see `man faocd`.'

uninstall: ## Remove what `make install` installed
	rm -f $(INSTALLED)
	@rm -df $(call installed,$(DATADIR),faocd $(addprefix doc/faocd/,guide reference images) doc/faocd) \
		$(DESTDIR)$(INCLUDEDIR)/faoc $(DESTDIR)$(LIBDIR)/cmake/faoc || true
	@$(REFRESH_LINKER)

$(INSTALLED): always

$(DESTDIR)$(BINDIR)/%: $(BUILD)/%
	@install -D $< $@
$(DESTDIR)$(LIBDIR)/%.a: $(BUILD)/%.a
	@$(COPY)
$(DESTDIR)$(LIBDIR)/%.so.$(ABI): $(BUILD)/%.so
	@$(COPY)
$(DESTDIR)$(LIBDIR)/%.so: $(DESTDIR)$(LIBDIR)/%.so.$(ABI)
	@ln -sf $(<F) $@
# Qhull's archive has another name than its shared library, and cannot go into a shared object. So
# no one flag serves both -static and a plug-in, and these two linker scripts choose.
$(DESTDIR)$(LIBDIR)/libfaoc-qhull.a:
	@echo 'INPUT($(or $(call if_archive,qhullstatic_r),-lqhull_r))' | $(WRITE)
$(DESTDIR)$(LIBDIR)/libfaoc-qhull.so:
	@echo '/* GNU ld script */ INPUT(-lqhull_r)' | $(WRITE)
$(DESTDIR)$(INCLUDEDIR)/faoc/%: include/faoc/%
	@$(COPY)
$(DESTDIR)$(DATADIR)/faocd/%: config/%
	@$(COPY)
$(DESTDIR)$(DATADIR)/doc/faocd/%: docs/%
	@$(COPY)
$(DESTDIR)$(SYSUSERSDIR)/%.conf: systemd/%.sysusers
	@$(COPY)
$(DESTDIR)$(UNITDIR)/faocd.%: systemd/faocd.%
	@$(RELOCATE) $< | $(WRITE)
$(DESTDIR)$(UNITDIR)/faocd@.%: systemd/faocd.%
	@$(RELOCATE) $< | sed -f systemd/template.sed | $(WRITE)

$(DESTDIR)$(DATADIR)/man/man1/%: packaging/man/% $(BUILD)/commands.man
	@sed -e '/^@COMMANDS@/{r $(word 2,$^)' -e 'd}' $< | $(FILL_IN) | $(WRITE)
$(DESTDIR)$(DATADIR)/man/man5/%: packaging/man/%
	@$(FILL_IN) $< | $(WRITE)
$(DESTDIR)$(DATADIR)/man/man8/%: packaging/man/%
	@$(FILL_IN) $< | $(WRITE)

# In a cross build, set EMULATOR to what can run the tool. The old file may be root's.
$(BUILD)/commands.man: $(BUILD)/faoc scripts/help-to-man
	@rm -f $@ && scripts/help-to-man $(EMULATOR) $< >$@

%/libfaoc.pc: DESCRIPTION := Joint trajectory planner that maps actions to setpoints within limits
%/libfaoc.pc: PRIVATE_LIBS = $(STATIC_LIBS)
%/libfaoc-client.pc: DESCRIPTION := Client of faocd, for policies and joint controllers
%/libfaoc-client.pc: PRIVATE_LIBS = $(CLIENT_STATIC_LIBS)
%.pc: NAME = $*
$(DESTDIR)$(LIBDIR)/pkgconfig/lib%.pc: packaging/library.pc.in
	@$(FILL_IN) $< | $(WRITE)
$(DESTDIR)$(LIBDIR)/cmake/faoc/%: packaging/%.in
	@$(FILL_IN) $< | $(WRITE)

DEB_SOURCE := $(BUILD)/deb/faocd-$(VERSION)

# It builds in a copy, since debhelper writes into the source tree and beside it.
deb: ## Build a Debian package in build/deb/
	@scripts/packages install build deb
	@test "$$(dpkg-parsechangelog -l packaging/debian/changelog -S Version)" = $(VERSION) || \
		{ echo 'packaging/debian/changelog has no entry for $(VERSION).' >&2; exit 1; }
	@rm -rf $(BUILD)/deb && mkdir -p $(DEB_SOURCE)
	@cp -R $(filter-out build $(BUILD),$(wildcard *)) packaging/debian $(DEB_SOURCE)
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	@ls $(BUILD)/deb/*.deb
