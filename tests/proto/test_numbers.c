/* Numbers and text on their way into JSON. */
#include "support.h"

#include "proto/json_text.h"

#include <float.h>
#include <math.h>

static const char *format(double value) {
  static char text[NUMBER_TEXT_SIZE + 1];
  *number_format(value, text) = '\0';
  return text;
}

static void assert_reads_back(double value) {
  if (isfinite(value) && strtod(format(value), NULL) != value) fail_msg("%a became %s", value, format(value));
}

static void every_double_reads_back(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int i = 0; i < 300000; i++) {
    uint64_t bits = next_random(&seed);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    assert_reads_back(value);
    assert_reads_back((double)(bits % 2000001) / 1000 - 1000);
  }
  for (int exponent = -1074; exponent <= 1023; exponent++) {
    double edges[] = {ldexp(1, exponent), pow(10, exponent % 324)};
    for (int i = 0; i < 2; i++) {
      assert_reads_back(edges[i]);
      assert_reads_back(nextafter(edges[i], 0));
      assert_reads_back(-nextafter(edges[i], INFINITY));
    }
  }
  assert_reads_back(DBL_MAX);
}

static void short_numbers_stay_short(void **state) {
  (void)state;
  static const char *const texts[] = {"0", "7", "-343", "0.1", "1.204", "2e-5", "0.001", "-0.00025", "1e20", "1.5e-9"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
    assert_string_equal(format(strtod(texts[i], NULL)), texts[i]);
}

static void documents_shorten_numbers_and_leave_text(void **state) {
  (void)state;
  json_auto_t *json = json_pack("[f, s, f, I, o]", 0.1, "\\\"0.10000000000000001", -2e-5,
                                (json_int_t)123456789012345678, number_to_json(NAN));
  char *text = json_to_text(json, JSON_COMPACT);
  assert_string_equal(text, "[0.1,\"\\\\\\\"0.10000000000000001\",-2e-5,123456789012345678,null]");
  free(text);
}

static void documents_are_laid_out_as_jansson_does(void **state) {
  (void)state;
  char *source = with_double_quotes("{'a\\n': [1, 2.0, [], {}, [[true]]], 'b': {'c': null, 'd': '\\u00e9'}, '': -0.5}");
  json_auto_t *json = json_loads(source, 0, NULL);
  const size_t layouts[] = {0, JSON_COMPACT, JSON_INDENT(2)};
  for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
    char *ours = json_to_text(json, layouts[i]), *theirs = json_dumps(json, layouts[i]);
    assert_string_equal(ours, theirs);
    free(ours);
    free(theirs);
  }
  assert_null(json_to_text(NULL, 0));
  free(source);
}

static void a_cut_character_does_not_lose_the_problem(void **state) {
  (void)state;
  api_problem problem;
  problem_format(&problem, PROBLEM_WRONG, "/name", "caf\xC3\xA9 \xE2\x82");
  json_auto_t *json = problem_to_json(&problem);
  assert_string_equal(json_string_value(json_object_get(json, "detail")), "caf\xC3\xA9 \xEF\xBF\xBD\xEF\xBF\xBD");
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_double_reads_back),
                                     cmocka_unit_test(short_numbers_stay_short),
                                     cmocka_unit_test(documents_shorten_numbers_and_leave_text),
                                     cmocka_unit_test(documents_are_laid_out_as_jansson_does),
                                     cmocka_unit_test(a_cut_character_does_not_lose_the_problem)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
