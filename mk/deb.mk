DEB_SOURCE := $(BUILD)/deb/faocd-$(VERSION)

.PHONY: deb systemd-trial

# It builds in a copy, since debhelper writes into the source tree and beside it.
deb: ## Build a Debian package in build/deb/
	@scripts/packages install build deb
	@test "$$(dpkg-parsechangelog -S Version)" = $(VERSION) || \
		{ echo 'debian/changelog has no entry for $(VERSION).' >&2; exit 1; }
	@rm -rf $(BUILD)/deb && mkdir -p $(DEB_SOURCE)
	@cp -R $(filter-out build $(BUILD),$(wildcard *)) $(DEB_SOURCE)
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	@ls $(BUILD)/deb/*.deb

systemd-trial: deb $(BUILD)/controller $(VENV_READY) ## As root: try the package under systemd, in a throwaway container
	@scripts/packages install trial
	$(PYTEST) -v tests/systemd
