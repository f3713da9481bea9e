/* Time in seconds: calendar time for records, steady time for durations and waits. */
#ifndef FDBEM_SYSTEM_CLOCK_H
#define FDBEM_SYSTEM_CLOCK_H

#include <pthread.h>

enum { CLOCK_TEXT_SIZE = 40 };

double clock_now(void);
double clock_steady(void);
/* RFC 3339 in UTC, to the millisecond. */
void clock_format(double time, char text[CLOCK_TEXT_SIZE]);

/* A condition whose waits use steady time. */
void clock_init_condition(pthread_cond_t *condition);
void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, double deadline);

#endif
