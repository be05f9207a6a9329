/* The allocator, byte buffers and the names of statuses. */
#include "crdt/crdt.h"

#include <stdlib.h>
#include <string.h>

static void *(*reallocate)(void *block, size_t bytes) = realloc;

void *covim_realloc(void *block, size_t bytes)
{
	return reallocate(block, bytes ? bytes : 1);
}

void covim_set_realloc(void *(*replacement)(void *block, size_t bytes))
{
	reallocate = replacement ? replacement : realloc;
}

covim_status covim_buf_reserve(covim_buf *buf, size_t more_bytes)
{
	if (more_bytes < buf->capacity - buf->size)
		return COVIM_OK;
	if (more_bytes > SIZE_MAX / 4 - buf->size)
		return COVIM_ENOMEM;
	size_t capacity = buf->size + more_bytes + 1;
	if (capacity < buf->capacity * 2)
		capacity = buf->capacity * 2;
	if (capacity < 64)
		capacity = 64;
	char *data = covim_realloc(buf->data, capacity);
	if (!data)
		return COVIM_ENOMEM;
	data[buf->size] = '\0';
	buf->data = data;
	buf->capacity = capacity;
	return COVIM_OK;
}

covim_status covim_buf_append(covim_buf *buf, const void *data, size_t bytes)
{
	covim_status status = covim_buf_reserve(buf, bytes);
	if (status != COVIM_OK)
		return status;
	if (bytes)
		memcpy(buf->data + buf->size, data, bytes);
	buf->size += bytes;
	buf->data[buf->size] = '\0';
	return COVIM_OK;
}

void covim_buf_release(covim_buf *buf)
{
	free(buf->data);
	*buf = (covim_buf){0};
}

const char *covim_strerror(covim_status status)
{
	switch (status) {
	case COVIM_OK:
		return "no error";
	case COVIM_ENOMEM:
		return "out of memory";
	case COVIM_ERANGE:
		return "no such line, column or operation";
	case COVIM_EINVAL:
		return "invalid argument";
	case COVIM_ECORRUPT:
		return "the data is damaged";
	case COVIM_EVERSION:
		return "the data comes from a newer version of covim";
	case COVIM_ELIMIT:
		return "past a size limit";
	case COVIM_ENOTFOUND:
		return "no such conflict or notice";
	}
	return "unknown error";
}
