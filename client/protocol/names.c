#include <faoc/report.h>

const char *faoc_mode_name(uint32_t mode)
{
    static const char *const names[] = {
        [FAOC_MODE_WAITING] = "waiting",   [FAOC_MODE_HOLDING] = "holding",
        [FAOC_MODE_RUNNING] = "running",   [FAOC_MODE_MOVING] = "moving",
        [FAOC_MODE_SYNCING] = "syncing",   [FAOC_MODE_BRAKING] = "braking",
        [FAOC_MODE_SERVOING] = "servoing",
    };
    return mode < sizeof names / sizeof *names ? names[mode] : "unknown";
}

const char *faoc_fault_name(uint32_t fault)
{
    static const char *const names[] = {
        [FAOC_FAULT_NONE] = "none",
        [FAOC_FAULT_TRACKING] = "tracking",
        [FAOC_FAULT_CONTROLLER] = "controller",
        [FAOC_FAULT_MEASUREMENT] = "measurement",
        [FAOC_FAULT_DRIVES] = "drives",
        [FAOC_FAULT_STRANDED] = "stranded",
        [FAOC_FAULT_STALLED] = "stalled",
        [FAOC_FAULT_SCENE] = "scene",
    };
    return fault < sizeof names / sizeof *names ? names[fault] : "unknown";
}
