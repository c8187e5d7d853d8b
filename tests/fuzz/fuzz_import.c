/* Any files, with a NUL between them, import or are refused with a message. They may include seeds.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "cli/import/import.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct joint_table table = {.prefix = ""};
    static struct given_option flags[] = {
        {"max-acceleration", "10"}, {"max-velocity", "2"}, {"derive-jerk", ""}, {"tightest", ""}};
    const struct arguments arguments = {.options = flags, .option_count = 3 + size % 2};
    if (!table.messages)
        table.messages = fopen("/dev/null", "w");
    char *files = calloc(size + 1, 1);
    if (!files)
        abort();
    memcpy(files, data, size);
    faoc_error error = {0};
    bool imported = true;
    bool needs_xacro;
    for (const char *text = files; imported && text < files + size; text += strlen(text) + 1)
        imported = import_text(&table, text, "tests/fuzz/seeds/import/fuzz", &needs_xacro,
                               &error) == FAOC_OK;
    imported = imported &&
               import_choose(&table, size % 5 == 4 ? "b*,a" : NULL, &error) == FAOC_OK &&
               import_complete(&table, &arguments, &error) == FAOC_OK &&
               import_write(&table, &arguments, table.messages, &error) == FAOC_OK;
    if (!imported && !error.message[0])
        abort();
    joint_table_clear(&table);
    free(files);
    return 0;
}
