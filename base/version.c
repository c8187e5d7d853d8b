#include <faoc/base.h>

const char *faoc_version(void)
{
    return FAOC_VERSION;
}
