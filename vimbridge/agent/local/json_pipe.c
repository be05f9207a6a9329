#include "vimbridge/agent/local/json_pipe.h"

#include <string.h>
#include <utlist.h>

/* The largest file, with every byte written as an escape. */
#define MOST_LINE_BYTES (7 * COVIM_MAX_FILE_BYTES)
#define READ_BYTES ((size_t)64 << 10)
/* A line of this length takes a few milliseconds. A value counts as its text and so many bytes. */
#define LONG_LINE_BYTES ((size_t)256 << 10)
#define VALUE_BYTES 16

typedef struct outgoing {
	uv_write_t write;
	uv_loop_t *loop;
	json_t *value; /* until it is printed */
	char *line;
	size_t bytes;
	struct outgoing *prev, *next;
} outgoing;

struct json_pipe {
	uv_pipe_t pipe;
	json_pipe_host host;
	size_t references; /* one for the handle, and one for each chore */

	covim_buf input; /* begins with a line. Nothing is read into it during `parsing`. */
	size_t long_line_bytes;
	json_t *parsed;
	chore *parsing;

	outgoing *unsent;
	outgoing *being_printed; /* the first of them, during `printing` */
	chore *printing;
};

static uv_stream_t *stream_of(json_pipe *self)
{
	return (uv_stream_t *)&self->pipe;
}

static bool is_closing(json_pipe *self)
{
	return uv_is_closing((uv_handle_t *)&self->pipe);
}

static void unreference(json_pipe *self)
{
	if (--self->references)
		return;
	json_pipe_host host = self->host;
	covim_buf_release(&self->input);
	free(self);
	host.closed(host.context);
}

/* ---- Large values ---- */

/* Takes the value's size from `*left`, and stops as soon as that does not last. */
static bool exceeds(json_t *value, size_t *left)
{
	size_t bytes = VALUE_BYTES + json_string_length(value);
	if (bytes > *left)
		return true;
	*left -= bytes;
	for (size_t i = 0; i < json_array_size(value); i++)
		if (exceeds(json_array_get(value, i), left))
			return true;
	for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
		if (exceeds(json_object_iter_value(at), left))
			return true;
	return false;
}

/* The loop may still hold parts of it, so another thread needs jansson's atomic counts. */
static bool is_for_the_pool(json_t *value)
{
#ifdef JANSSON_THREAD_SAFE_REFCOUNT
	return exceeds(value, &(size_t){LONG_LINE_BYTES});
#else
	return exceeds(value, &(size_t){SIZE_MAX});
#endif
}

static void let_go(void *value)
{
	json_decref(value);
}

void json_discard(uv_loop_t *loop, json_t *value)
{
	if (is_for_the_pool(value))
		chore_start(loop, let_go, NULL, value);
	else
		json_decref(value);
}

/* ---- Sending ---- */

/* A failed write needs no handling: reading finds the same end. */
static void on_written(uv_write_t *write, int status)
{
	(void)status;
	outgoing *message = write->data;
	if (message->bytes >= LONG_LINE_BYTES)
		chore_start(message->loop, free, NULL, message->line);
	else
		free(message->line);
	free(message);
}

static void print(outgoing *message)
{
	message->line = must_have(json_dumps(message->value, JSON_COMPACT));
	message->bytes = strlen(message->line) + 1;
	message->line[message->bytes - 1] = '\n';
}

static void print_in_pool(void *context)
{
	print(((json_pipe *)context)->being_printed);
}

static void write_first(json_pipe *self)
{
	outgoing *message = self->unsent;
	DL_DELETE(self->unsent, message);
	json_discard(self->pipe.loop, message->value);
	uv_buf_t line = {.base = message->line, .len = message->bytes};
	if (is_closing(self) || uv_write(&message->write, stream_of(self), &line, 1, on_written))
		on_written(&message->write, UV_EPIPE);
}

static void send_unsent(json_pipe *self);

static void on_printed(void *context)
{
	json_pipe *self = context;
	self->printing = NULL;
	write_first(self);
	send_unsent(self);
	unreference(self);
}

static void send_unsent(json_pipe *self)
{
	while (self->unsent && !self->printing) {
		if (!is_closing(self) && is_for_the_pool(self->unsent->value)) {
			self->references++;
			self->being_printed = self->unsent;
			self->printing =
				chore_start(self->pipe.loop, print_in_pool, on_printed, self);
			return;
		}
		if (!is_closing(self))
			print(self->unsent);
		write_first(self);
	}
}

void json_pipe_send(json_pipe *self, json_t *value)
{
	outgoing *message = must_have(malloc(sizeof *message));
	*message = (outgoing){.write.data = message, .loop = self->pipe.loop, .value = value};
	DL_APPEND(self->unsent, message);
	send_unsent(self);
}

void json_pipe_finish_sending(json_pipe *self)
{
	while (self->printing)
		chore_finish(self->printing);
}

/* ---- Receiving ---- */

static json_t *parse(const char *line, size_t bytes)
{
	return json_loadb(line, bytes, JSON_ALLOW_NUL, NULL);
}

static void drop_input(covim_buf *input, size_t bytes)
{
	input->size -= bytes;
	if (bytes)
		memmove(input->data, input->data + bytes, input->size);
	if (!input->size && input->capacity > 4 * READ_BYTES)
		covim_buf_release(input);
}

static void parse_long_line(void *context)
{
	json_pipe *self = context;
	self->parsed = parse(self->input.data, self->long_line_bytes);
}

static void on_parsed(void *context);

/* No line ends within the first `seen_bytes` of the input. */
static void receive_lines(json_pipe *self, size_t seen_bytes)
{
	covim_buf *input = &self->input;
	size_t start = 0;
	bool is_long = false;
	for (const char *end;
	     !is_long && !is_closing(self) && seen_bytes < input->size &&
	     (end = memchr(input->data + seen_bytes, '\n', input->size - seen_bytes));) {
		size_t bytes = (size_t)(end - input->data) - start;
		is_long = bytes >= LONG_LINE_BYTES;
		if (is_long) {
			self->long_line_bytes = bytes;
			continue;
		}
		if (bytes)
			self->host.received(self->host.context, parse(input->data + start, bytes));
		start = seen_bytes = start + bytes + 1;
	}
	drop_input(input, start);
	if (is_long) {
		uv_read_stop(stream_of(self));
		self->references++;
		self->parsing = chore_start(self->pipe.loop, parse_long_line, on_parsed, self);
	}
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
	(void)suggested;
	covim_buf *input = &((json_pipe *)handle->data)->input;
	must_succeed(covim_buf_reserve(input, READ_BYTES));
	*space = uv_buf_init(input->data + input->size, READ_BYTES);
}

static void on_read(uv_stream_t *stream, ssize_t got, const uv_buf_t *space)
{
	(void)space;
	json_pipe *self = stream->data;
	if (got > 0) {
		self->input.size += (size_t)got;
		receive_lines(self, self->input.size - (size_t)got);
	}
	if (got < 0 || (!self->parsing && self->input.size > MOST_LINE_BYTES)) {
		uv_read_stop(stream);
		self->host.ended(self->host.context, got >= 0);
	}
}

static void on_parsed(void *context)
{
	json_pipe *self = context;
	self->parsing = NULL;
	drop_input(&self->input, self->long_line_bytes + 1);
	if (is_closing(self))
		json_discard(self->pipe.loop, self->parsed);
	else
		self->host.received(self->host.context, self->parsed);
	receive_lines(self, 0);
	if (!self->parsing && !is_closing(self) &&
	    uv_read_start(stream_of(self), on_allocate, on_read) != 0)
		self->host.ended(self->host.context, false);
	unreference(self);
}

void json_pipe_finish_reading(json_pipe *self)
{
	while (self->parsing)
		chore_finish(self->parsing);
}

/* ---- Life ---- */

json_pipe *json_pipe_new(uv_loop_t *loop, const json_pipe_host *host)
{
	json_pipe *self = must_have(malloc(sizeof *self));
	*self = (json_pipe){.host = *host, .references = 1};
	uv_pipe_init(loop, &self->pipe, false);
	self->pipe.data = self;
	return self;
}

bool json_pipe_accept(json_pipe *self, uv_stream_t *server)
{
	return uv_accept(server, stream_of(self)) == 0 &&
	       uv_read_start(stream_of(self), on_allocate, on_read) == 0;
}

static void on_closed(uv_handle_t *handle)
{
	unreference(handle->data);
}

void json_pipe_close(json_pipe *self)
{
	uv_close((uv_handle_t *)&self->pipe, on_closed);
}
