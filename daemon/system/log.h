/* The log: one line an event on standard error. */
#ifndef FDBEM_SYSTEM_LOG_H
#define FDBEM_SYSTEM_LOG_H

/* Control characters become '?', so no user's text can forge a line. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
