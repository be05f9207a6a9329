#include "vimbridge/base/crew.h"

#include "vimbridge/base/tasks.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* Beyond that, the part of the work that cannot be shared out decides the time. */
#define MOST_THREADS 3

struct crew {
	crew_work *work;
	void *context;
	size_t count;
	atomic_size_t taken;
	uv_thread_t threads[MOST_THREADS];
	size_t thread_count;
};

static void take_pieces(void *context)
{
	crew *self = context;
	for (size_t piece; (piece = self->taken++) < self->count;)
		self->work(self->context, piece);
}

crew *crew_start(crew_work *work, void *context, size_t count)
{
	crew *self = must_have(malloc(sizeof *self));
	*self = (crew){.work = work, .context = context, .count = count};
	long other_cores = sysconf(_SC_NPROCESSORS_ONLN) - 1;
	while (self->thread_count < MOST_THREADS && (long)self->thread_count < other_cores &&
	       self->thread_count + 1 < count &&
	       uv_thread_create(&self->threads[self->thread_count], take_pieces, self) == 0)
		self->thread_count++;
	return self;
}

static void join_in(void *context)
{
	crew *self = context;
	take_pieces(self);
	for (size_t i = 0; i < self->thread_count; i++)
		uv_thread_join(&self->threads[i]);
}

void crew_finish(crew *self)
{
	if (self->count)
		task_await(join_in, self);
	free(self);
}
