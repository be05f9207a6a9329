#include "evaluator/base/support.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void eval_out_of_memory(void)
{
	fputs("covim-eval: out of memory\n", stderr);
	_Exit(EXIT_FAILURE);
}

void *eval_alloc(size_t count, size_t item_bytes)
{
	void *items = calloc(count ? count : 1, item_bytes);
	if (!items)
		eval_out_of_memory();
	return items;
}

void *eval_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes)
{
	if (items && needed <= *capacity)
		return items;
	if (needed > SIZE_MAX / 4 / item_bytes)
		eval_out_of_memory();
	*capacity = needed + needed / 2 + 4;
	items = realloc(items, *capacity * item_bytes);
	if (!items)
		eval_out_of_memory();
	return items;
}

char *eval_strdup(const char *text)
{
	size_t bytes = strlen(text) + 1;
	return memcpy(eval_alloc(bytes, 1), text, bytes);
}

void eval_must(covim_status status)
{
	if (status != COVIM_OK)
		eval_out_of_memory();
}

void eval_append(covim_buf *buf, const void *data, size_t bytes)
{
	eval_must(covim_buf_append(buf, data, bytes));
}

bool eval_fail(eval_error *error, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(error->text, sizeof error->text, format, arguments);
	va_end(arguments);
	return false;
}

static bool is_displayed(uint32_t point)
{
	bool control = (point < 0x20 && point != '\t') || (point >= 0x7f && point < 0xa0);
	bool reorders =
		(point >= 0x202a && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
	bool surrogate = point >= 0xd800 && point <= 0xdfff;
	return !control && !reorders && !surrogate && point <= 0x10ffff;
}

/* The bytes of the character at `at`, or 0 if it has to be escaped. */
static size_t displayed_bytes(const unsigned char *at, size_t left)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	if (at[0] < 0x80)
		return is_displayed(at[0]);
	size_t bytes = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
	if (at[0] < 0xc0 || at[0] >= 0xf8 || bytes > left)
		return 0;
	uint32_t point = at[0] & (0x7fU >> bytes);
	for (size_t i = 1; i < bytes; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		point = point << 6 | (at[i] & 0x3fU);
	}
	return point >= least[bytes] && is_displayed(point) ? bytes : 0;
}

char *eval_printable(covim_str text)
{
	const unsigned char *data = (const unsigned char *)text.data;
	covim_buf out = {0};
	eval_append(&out, "", 0);
	for (size_t at = 0; at < text.size;) {
		size_t bytes = displayed_bytes(data + at, text.size - at);
		if (bytes) {
			eval_append(&out, data + at, bytes);
			at += bytes;
		} else {
			char escape[5];
			snprintf(escape, sizeof escape, "\\x%02x", data[at++]);
			eval_append(&out, escape, 4);
		}
	}
	return out.data;
}

void eval_print(FILE *out, covim_str text)
{
	char *printable = eval_printable(text);
	fputs(printable, out);
	free(printable);
}

covim_str eval_str(const char *text)
{
	return (covim_str){text, strlen(text)};
}

bool eval_str_equal(covim_str a, covim_str b)
{
	return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static double read_ms(clockid_t clock)
{
	struct timespec now;
	clock_gettime(clock, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

double eval_wall_ms(void)
{
	return read_ms(CLOCK_MONOTONIC);
}

double eval_thread_cpu_ms(void)
{
	return read_ms(CLOCK_THREAD_CPUTIME_ID);
}

typedef struct {
	atomic_size_t next;
	size_t count;
	void (*job)(void *context, size_t index);
	void *context;
} job_queue;

static void *work(void *argument)
{
	job_queue *queue = argument;
	for (size_t index; (index = atomic_fetch_add(&queue->next, 1)) < queue->count;)
		queue->job(queue->context, index);
	return NULL;
}

void eval_parallel(size_t count, size_t threads, void (*job)(void *context, size_t index),
                   void *context)
{
	job_queue queue = {.count = count, .job = job, .context = context};
	pthread_t *others = eval_alloc(threads, sizeof(pthread_t));
	size_t started = 0;
	/* As on Linux. Other systems give a thread as little as 512 KiB. */
	pthread_attr_t roomy;
	pthread_attr_init(&roomy);
	pthread_attr_setstacksize(&roomy, (size_t)8 << 20);
	/* If the system refuses a thread, the ones that run do its share. */
	while (started + 1 < threads && started + 1 < count &&
	       pthread_create(&others[started], &roomy, work, &queue) == 0)
		started++;
	pthread_attr_destroy(&roomy);
	work(&queue);
	while (started > 0)
		pthread_join(others[--started], NULL);
	free(others);
}
