#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

Status error_set(Error *error, Status status, const char *format, ...) {
    if (error->status == STATUS_OK) {
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->status = status;
    }
    return error->status;
}

Status error_prefix(Error *error, const char *format, ...) {
    if (error->status == STATUS_OK)
        return STATUS_OK;
    char place[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    Error cause = *error;
    error_clear(error);
    return error_set(error, cause.status, "%s: %s", place, cause.message);
}

void error_clear(Error *error) {
    error->status = STATUS_OK;
    error->message[0] = '\0';
}
