/* What every faoc header shares: the version, status codes and error reports. */
#ifndef FAOC_BASE_H
#define FAOC_BASE_H

#ifdef __cplusplus
extern "C" {
#endif

#define FAOC_VERSION "0.3.0"
#define FAOC_MAX_JOINTS 64

typedef enum faoc_status {
    FAOC_OK = 0,
    FAOC_ERROR_ARGUMENT = 1,   /* A value passed in is out of range or not a number. */
    FAOC_ERROR_CONFIG = 2,     /* The configuration is wrong. */
    FAOC_ERROR_INFEASIBLE = 3, /* No motion within the limits does what was asked. */
    FAOC_ERROR_NUMERIC = 4,    /* A result failed its own check and was withheld. */
    FAOC_ERROR_MEMORY = 5,
    FAOC_ERROR_IO = 6,
    FAOC_ERROR_FORMAT = 7,  /* A message or file is malformed, or of an unknown version. */
    FAOC_ERROR_REFUSED = 8, /* The daemon declined the request. */
    FAOC_ERROR_TIMEOUT = 9,
    FAOC_ERROR_CLOSED = 10, /* The other end has gone. */
} faoc_status;

/* Filled in by a call that fails, and left alone otherwise. Every call accepts NULL for it. */
typedef struct faoc_error {
    faoc_status status;
    char message[1020];
} faoc_error;

/* The version of the library in use, which may be newer than FAOC_VERSION. */
const char *faoc_version(void);

#ifdef __cplusplus
}
#endif

#endif
