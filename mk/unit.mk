# Each tests/unit/test_*.c is one cmocka program, which may use all of tests/support/.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
TEST_LIBS := -lcmocka -lglpk

$(SUPPORT): $(call objects,tests/support)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) $^ $(TEST_LIBS) $(INTERNAL_LIBS)

.PHONY: unit-test
unit-test: $(UNIT_TESTS:%=%.run) ## Run the C tests alone

$(BUILD)/tests/%.run: $(BUILD)/tests/%
	$<
