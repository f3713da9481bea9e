/* Hashes and random names, from GnuTLS. A mesh's id is the SHA-256 of its file, in hexadecimal. */
#ifndef FDBEM_SYSTEM_DIGEST_H
#define FDBEM_SYSTEM_DIGEST_H

#include <stdbool.h>
#include <stddef.h>

enum { DIGEST_LENGTH = 64 };

/* `text` gets 2 * size digits and a terminator. */
void hex_format(const void *bytes, size_t size, char *text);
bool is_hex(const char *text, size_t length);

bool digest_bytes(const void *bytes, size_t size, char text[DIGEST_LENGTH + 1]);
/* False, with errno set, when the file cannot be read. */
bool digest_file(const char *path, char text[DIGEST_LENGTH + 1]);
/* HMAC-SHA-256. */
bool digest_sign(const char *key, const char *message, char text[DIGEST_LENGTH + 1]);
/* Takes the same time wherever they differ. */
bool digest_equal(const char *first, const char *second);
/* `length` is even, and at most DIGEST_LENGTH. */
bool random_hex(char *text, size_t length);

#endif
