/* The few frames of version 1 that an upgrade call needs. */
#include "vimbridge/net/sync/upgrade_call.h"

#include "vimbridge/net/sync/framing.h"
#include "vimbridge/net/sync/sync_private.h"

/* Leaves room for the advice in a name, and may be cut at a whole character. */
#define SHORT_NAME_BYTES 64

typedef struct {
	upgrade_call *call;
	const sync_node *node;
	wire_writer *out;
} conversation;

static void put_frame(wire_writer *out, wire_writer *frame)
{
	wire_put_string(out, wire_written(frame));
	out->failed |= frame->failed;
	covim_buf_release(&frame->buf);
}

static void put_empty_frame(wire_writer *out, frame_type type)
{
	wire_put_number(out, 1);
	wire_put_byte(out, type);
}

/* Their own digests go back to them, so that they find nothing to send. */
static void answer_hello(const conversation *self, wire_reader *in)
{
	char name[SHORT_NAME_BYTES];
	net_error label;
	wire_writer hello = {0};
	self->call->greeted = true;
	self->call->their_id = wire_get_number(in);
	wire_get_string(in);
	wire_clean_text(name, sizeof name, wire_str(presence_own_name(self->node)));
	wire_fail(&label, "%s (has a newer version of covim; upgrade here)", name);
	wire_put_byte(&hello, FRAME_HELLO);
	wire_put_number(&hello, self->node->id);
	wire_put_text(&hello, label.text);
	wire_put(&hello, in->rest.data, in->rest.size);
	put_frame(self->out, &hello);
	put_empty_frame(self->out, FRAME_INVENTORY);
}

/* An agent numbers its waves upwards from its id. Those that it only passes on get a plain echo,
 * so that the others who have version 1 can go on joining and syncing with it. */
static void answer_probe(const conversation *self, wire_reader *in)
{
	uint64_t wave_id = wire_get_number(in);
	net_error problem = {""};
	wire_writer echo = {0};
	if (wave_id - self->call->their_id <= UINT32_MAX)
		wire_fail(&problem,
		          "%s speaks protocol version %d and this covim version %d; upgrade here",
		          presence_own_name(self->node), WIRE_VERSION, WIRE_FIRST_VERSION);
	wire_put_byte(&echo, FRAME_ECHO);
	wire_put_number(&echo, wave_id);
	wire_put_text(&echo, problem.text);
	put_frame(self->out, &echo);
}

static void answer(void *context, covim_str frame)
{
	const conversation *self = context;
	wire_reader in = {.rest = frame};
	unsigned type = wire_get_byte(&in);
	if (type == FRAME_HELLO && !self->call->greeted)
		answer_hello(self, &in);
	else if (type == FRAME_PROBE && self->call->greeted)
		answer_probe(self, &in);
}

bool upgrade_call_answer(upgrade_call *call, const sync_node *node, covim_buf *stream,
                         wire_writer *out)
{
	return framing_split(stream, answer, &(conversation){call, node, out});
}

void upgrade_call_tick(const upgrade_call *call, wire_writer *out)
{
	if (call->greeted)
		put_empty_frame(out, FRAME_PING);
}
