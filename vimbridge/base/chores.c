#include "vimbridge/base/chores.h"

#include <stdlib.h>

struct chore {
	uv_work_t request;
	uv_sem_t worked;
	chore_function *work;
	chore_function *done; /* NULL once it has run */
	void *context;
};

static void on_work(uv_work_t *request)
{
	chore *self = request->data;
	self->work(self->context);
	uv_sem_post(&self->worked);
}

static void tell(chore *self)
{
	chore_function *done = self->done;
	self->done = NULL;
	if (done)
		done(self->context);
}

static void on_worked(uv_work_t *request, int status)
{
	(void)status;
	chore *self = request->data;
	tell(self);
	uv_sem_destroy(&self->worked);
	free(self);
}

chore *chore_start(uv_loop_t *loop, chore_function *work, chore_function *done, void *context)
{
	chore *self = must_have(malloc(sizeof *self));
	*self = (chore){.request.data = self, .work = work, .done = done, .context = context};
	must_succeed(uv_sem_init(&self->worked, 0) == 0 ? COVIM_OK : COVIM_ENOMEM);
	uv_queue_work(loop, &self->request, on_work, on_worked);
	return self;
}

void chore_finish(chore *self)
{
	if (uv_cancel((uv_req_t *)&self->request) == 0)
		self->work(self->context);
	else
		uv_sem_wait(&self->worked);
	tell(self);
}
