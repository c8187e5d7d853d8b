# The loader is tested in a locale with a decimal comma, in which I is not the capital of i either.

$(BUILD)/locale/tr_TR/LC_NUMERIC:
	@mkdir -p $(@D)
	localedef -i tr_TR -f ISO-8859-9 $(abspath $(@D))

$(BUILD)/tests/test_config.run: export LOCPATH = $(abspath $(BUILD)/locale)
$(BUILD)/tests/test_config.run: | $(BUILD)/locale/tr_TR/LC_NUMERIC
