/* The ssh process that carries a link. wire/ssh.h says what it runs on the other host.
 *
 * Its input and output are one socket, whose other end is the link's. A run outlives its link
 * until the process has been reaped. */
#include "vimbridge/net/link/link_private.h"
#include "vimbridge/net/wire/ssh.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KEPT_ERROR_BYTES 1024
#define MAX_ARGUMENTS 16

struct ssh_run {
	uv_process_t process;
	uv_pipe_t errors;
	net_link *link;                  /* NULL once that is closed */
	char said[2 * KEPT_ERROR_BYTES]; /* the end of its error output, and room for more */
	size_t said_bytes;
};

void direct_links_use_ssh(direct_links *set, const char *command)
{
	wire_rewind(&set->ssh_command);
	if (command && *command)
		wire_put(&set->ssh_command, command, strlen(command) + 1);
}

static uv_buf_t make_room(ssh_run *run)
{
	if (run->said_bytes > KEPT_ERROR_BYTES) {
		memmove(run->said, run->said + run->said_bytes - KEPT_ERROR_BYTES,
		        KEPT_ERROR_BYTES);
		run->said_bytes = KEPT_ERROR_BYTES;
	}
	return uv_buf_init(run->said + run->said_bytes, KEPT_ERROR_BYTES);
}

static void on_allocate(uv_handle_t *errors, size_t suggested_bytes, uv_buf_t *out)
{
	(void)suggested_bytes;
	*out = make_room(errors->data);
}

static void on_errors(uv_stream_t *errors, ssize_t bytes, const uv_buf_t *buffer)
{
	(void)buffer;
	if (bytes > 0)
		((ssh_run *)errors->data)->said_bytes += (size_t)bytes;
}

/* Not to the end of the stream: a master connection that ssh has left behind may hold it open. */
static void read_last_errors(ssh_run *run)
{
	uv_os_fd_t fd;
	if (uv_fileno((uv_handle_t *)&run->errors, &fd) != 0)
		return;
	for (int reads = 0; reads < 256; reads++) {
		uv_buf_t room = make_room(run);
		ssize_t got = read(fd, room.base, room.len);
		if (got <= 0)
			return;
		run->said_bytes += (size_t)got;
	}
}

static void on_errors_closed(uv_handle_t *errors)
{
	free(errors->data);
}

static void on_process_closed(uv_handle_t *process)
{
	uv_close((uv_handle_t *)&((ssh_run *)process->data)->errors, on_errors_closed);
}

static void on_ended(uv_process_t *process, int64_t status, int signal_number)
{
	ssh_run *run = process->data;
	net_link *link = run->link;
	uv_close((uv_handle_t *)process, on_process_closed);
	if (!link)
		return;
	link->ssh = NULL;
	/* A link that has begun reads on to the end, since its last bytes may name the cause. */
	if (!link->is_parked)
		return;
	net_error reason;
	read_last_errors(run);
	link->target->was_refused =
		ssh_explain(&reason, signal_number ? 128 + signal_number : (int)status,
	                    (covim_str){run->said, run->said_bytes});
	link_close(link, reason.text);
}

void ssh_hang_up(ssh_run *run)
{
	if (!run)
		return;
	run->link = NULL;
	/* It leads a process group, with its shell and its proxy. */
	uv_kill(-uv_process_get_pid(&run->process), SIGKILL);
}

typedef struct {
	char *items[MAX_ARGUMENTS];
	size_t count;
	wire_writer script;
} argument_list;

static void add(argument_list *list, const char *argument)
{
	memcpy(&list->items[list->count++], &argument, sizeof argument);
}

/* The user's command may be a line for the shell. Our own arguments never become part of it. */
static void list_arguments(argument_list *list, const char *command, const ssh_route *route)
{
	if (*command == '/' && access(command, X_OK) == 0) {
		add(list, command);
	} else if (*command) {
		wire_put(&list->script, command, strlen(command));
		wire_put(&list->script, " \"$@\"", sizeof " \"$@\"");
		add(list, "/bin/sh");
		add(list, "-c");
		add(list, list->script.buf.data);
		add(list, "sh");
	} else {
		add(list, "ssh");
	}
	add(list, "-T");
	add(list, "-oBatchMode=yes"); /* an agent has no terminal on which to ask */
	add(list, "-oClearAllForwardings=yes");
	add(list, "-oRemoteCommand=none"); /* ssh refuses ours beside one from its settings */
	if (route->port[0]) {
		add(list, "-p");
		add(list, route->port);
	}
	add(list, "--");
	add(list, route->login);
	add(list, route->command);
}

static int spawn(net_link *link, argument_list *arguments, int fd)
{
	ssh_run *run = arguments->script.failed ? NULL : calloc(1, sizeof *run);
	if (!run)
		return UV_ENOMEM;
	uv_loop_t *loop = link->set->context->loop;
	uv_pipe_init(loop, &run->errors, 0);
	uv_stdio_container_t stdio[] = {
		{.flags = UV_INHERIT_FD, .data.fd = fd},
		{.flags = UV_INHERIT_FD, .data.fd = fd},
		{.flags = UV_CREATE_PIPE | UV_WRITABLE_PIPE,
	         .data.stream = (uv_stream_t *)&run->errors},
	};
	uv_process_options_t options = {.exit_cb = on_ended,
	                                .file = arguments->items[0],
	                                .args = arguments->items,
	                                .flags = UV_PROCESS_DETACHED,
	                                .stdio_count = 3,
	                                .stdio = stdio};
	int status = uv_spawn(loop, &run->process, &options);
	run->process.data = run->errors.data = run;
	if (status != 0) {
		uv_close((uv_handle_t *)&run->process, on_process_closed);
		return status;
	}
	uv_read_start((uv_stream_t *)&run->errors, on_allocate, on_errors);
	run->link = link;
	link->ssh = run;
	return 0;
}

static int start(net_link *link, const ssh_route *route)
{
	const wire_writer *command = &link->set->ssh_command;
	uv_os_sock_t ends[2];
	int status = command->failed ? UV_ENOMEM
	                             : uv_socketpair(SOCK_STREAM, 0, ends, UV_NONBLOCK_PIPE, 0);
	if (status != 0)
		return status;
	argument_list arguments = {0};
	list_arguments(&arguments, command->buf.size ? command->buf.data : "", route);
	status = uv_pipe_open(&link->socket.pipe, ends[0]);
	if (status == 0)
		status = spawn(link, &arguments, ends[1]);
	else
		close(ends[0]);
	close(ends[1]);
	covim_buf_release(&arguments.script.buf);
	return status;
}

int ssh_connect(net_target *target)
{
	ssh_route route;
	net_error ignored;
	if (!ssh_parse_route(&route, target->addresses.items[0], &ignored))
		return UV_EINVAL;
	net_link *link = link_new(target->set, NET_SSH);
	if (!link)
		return UV_ENOMEM;
	link->target = target;
	link->is_parked = true;
	memcpy(link->address, target->addresses.items[0], sizeof link->address);
	int status = start(link, &route);
	if (status == 0)
		link_start_reading(link);
	else
		link_close(link, NULL);
	return status;
}

void ssh_receive(net_link *link, wire_reader *in)
{
	ssh_answer answer = ssh_read_answer(&link->incoming, in);
	if (answer == SSH_BABBLES) {
		link_close(link, "answered with something that is not from covim");
	} else if (answer == SSH_MARKED && link->set->fetched) {
		errand_take_invite(link);
	} else if (answer == SSH_MARKED) {
		link->is_parked = false;
		wire_rewind(&link->incoming);
		link_greet(link);
	}
}
