#include "system/clock.h"

#include <stdio.h>
#include <time.h>

static double read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double clock_now(void) { return read_clock(CLOCK_REALTIME); }

double clock_steady(void) { return read_clock(CLOCK_MONOTONIC); }

void clock_format(double time, char text[CLOCK_TEXT_SIZE]) {
  time_t whole = (time_t)time;
  struct tm parts = {0};
  gmtime_r(&whole, &parts);
  size_t length = strftime(text, CLOCK_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts);
  snprintf(text + length, CLOCK_TEXT_SIZE - length, ".%03dZ", (int)((time - (double)whole) * 1000));
}

void clock_init_condition(pthread_cond_t *condition) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(condition, &attributes);
  pthread_condattr_destroy(&attributes);
}

void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, double deadline) {
  struct timespec time = {.tv_sec = (time_t)deadline};
  time.tv_nsec = (long)((deadline - (double)time.tv_sec) * 1e9);
  pthread_cond_timedwait(condition, mutex, &time);
}
