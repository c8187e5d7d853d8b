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
	$(call installed,$(LIBDIR)/pkgconfig,$(LIBRARIES:=.pc)) \
	$(call installed,$(INCLUDEDIR)/faoc,$(notdir $(wildcard include/faoc/*.h))) \
	$(call installed,$(DATADIR)/faocd,$(notdir $(wildcard config/*.yaml))) \
	$(call installed,$(DATADIR)/doc/faocd,$(notdir $(wildcard docs/*.md))) \
	$(call installed,$(DATADIR)/man,man1/faoc.1 man5/faocd.yaml.5 man8/faocd.8) \
	$(call installed,$(UNITDIR),faocd.service faocd.socket faocd@.service faocd@.socket) \
	$(call installed,$(SYSUSERSDIR),faocd.conf)

COPY = install -D -m 644 $< $@
# Ends a pipeline.
WRITE = install -D -m 644 /dev/stdin $@
FILL_IN = sed $(foreach name,VERSION PREFIX LIBDIR INCLUDEDIR DATADIR DESCRIPTION PRIVATE_LIBS, \
	-e 's|@$(name)@|$($(name))|')
RELOCATE = sed 's|/usr/local/bin|$(BINDIR)|'
REFRESH_LINKER = if [ -z '$(DESTDIR)' ] && [ -w /etc/ld.so.cache ]; then /sbin/ldconfig; fi

.PHONY: install uninstall always

install: $(INSTALLED) ## Install under PREFIX (/usr/local), staged in DESTDIR if given
	@$(REFRESH_LINKER)
	@echo 'Installed in $(DESTDIR)$(PREFIX). To run it as a service, see `man faocd`.'

uninstall: ## Remove what `make install` installed
	rm -f $(INSTALLED)
	@rm -df $(call installed,$(DATADIR),faocd doc/faocd) $(DESTDIR)$(INCLUDEDIR)/faoc || true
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

$(DESTDIR)$(DATADIR)/man/man1/%: man/% $(BUILD)/commands.man
	@sed -e '/^@COMMANDS@/{r $(word 2,$^)' -e 'd}' $< | $(FILL_IN) | $(WRITE)
$(DESTDIR)$(DATADIR)/man/man5/%: man/%
	@$(FILL_IN) $< | $(WRITE)
$(DESTDIR)$(DATADIR)/man/man8/%: man/%
	@$(FILL_IN) $< | $(WRITE)

# In a cross build, set EMULATOR to what can run the tool. The old file may be root's.
$(BUILD)/commands.man: $(BUILD)/faoc scripts/help-to-man
	@rm -f $@ && scripts/help-to-man $(EMULATOR) $< >$@

%/libfaoc.pc: DESCRIPTION := Joint trajectory planner that maps actions to setpoints within limits
%/libfaoc.pc: PRIVATE_LIBS := $(LIBRARY_LIBS)
%/libfaoc-client.pc: DESCRIPTION := Client of faocd, for policies and joint controllers
$(DESTDIR)$(LIBDIR)/pkgconfig/lib%.pc: scripts/library.pc.in
	@sed 's|@NAME@|$*|' $< | $(FILL_IN) | $(WRITE)

.PHONY: install-test
check: install-test
install-test: all $(VENV_READY)
	$(PYTEST) tests/install
