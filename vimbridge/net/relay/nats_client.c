/* The threads around a libnats connection, and the queues between them and the loop. */
#include "vimbridge/net/relay/nats_client.h"

#ifdef COVIM_HAVE_NATS

#include "vimbridge/net/relay/nats_access.h"

#include <pthread.h>
#include <stdlib.h>
#include <utlist.h>

#define WRITE_DEADLINE_MS 10000
#define LAST_FLUSH_MS 1000
#define LONGEST_CLOSE_MS 5000
/* Flow control keeps an honest server under 32 MiB. */
#define MAX_INBOX_BYTES ((size_t)128 << 20)
#define MESSAGE_OVERHEAD_BYTES 256

typedef struct envelope {
	struct envelope *prev, *next;
	natsMsg *message;
} envelope;

struct nats_client {
	client_options options;
	client_events events;
	uv_async_t news;
	uv_timer_t closing_deadline;
	bool told_connected; /* the loop's own */
	bool told_failed;
	bool is_behind;

	pthread_mutex_t lock; /* for all below */
	pthread_cond_t changed;
	int references;   /* the loop and the thread */
	int callbacks;    /* sources in libnats that may still call us */
	bool closing;     /* by the loop */
	bool flush;       /* before closing */
	bool abandoned;   /* `news` is closed */
	bool finished;    /* the thread is */
	bool passing;     /* the failure is */
	size_t url;       /* that is connected, or that failed */
	size_t max_bytes; /* 0 until connected */
	net_error failure;
	envelope *inbox;
	size_t inbox_bytes;
	envelope *outbox;
};

bool client_is_built_in(void)
{
	return true;
}

static void drop_all(envelope *list)
{
	for (envelope *next; list; list = next) {
		next = list->next;
		natsMsg_Destroy(list->message);
		free(list);
	}
}

static void release(nats_client *client)
{
	pthread_mutex_lock(&client->lock);
	bool last = --client->references == 0;
	pthread_mutex_unlock(&client->lock);
	if (!last)
		return;
	drop_all(client->inbox);
	drop_all(client->outbox);
	pthread_cond_destroy(&client->changed);
	pthread_mutex_destroy(&client->lock);
	free(client);
}

static void unlock_and_tell_loop(nats_client *client)
{
	if (!client->abandoned)
		uv_async_send(&client->news);
	pthread_mutex_unlock(&client->lock);
}

static void fail(nats_client *client, bool passing, const char *what, const char *detail)
{
	pthread_mutex_lock(&client->lock);
	if (!client->failure.text[0]) {
		wire_fail(&client->failure, "%s: %s", what, detail);
		client->passing = passing;
	}
	unlock_and_tell_loop(client);
}

/* Takes over the message, which may be NULL. */
static envelope *wrap(nats_client *client, natsMsg *message)
{
	envelope *item = message ? malloc(sizeof *item) : NULL;
	if (item) {
		item->message = message;
		return item;
	}
	natsMsg_Destroy(message);
	fail(client, true, "was dropped", covim_strerror(COVIM_ENOMEM));
	return NULL;
}

static size_t weight_of(natsMsg *message)
{
	return (size_t)natsMsg_GetDataLength(message) + MESSAGE_OVERHEAD_BYTES;
}

/* ---- On the threads of libnats ---- */

static void count_callbacks(nats_client *client, int change)
{
	pthread_mutex_lock(&client->lock);
	client->callbacks += change;
	pthread_cond_signal(&client->changed);
	pthread_mutex_unlock(&client->lock);
}

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *context)
{
	(void)connection, (void)subscription;
	nats_client *client = context;
	pthread_mutex_lock(&client->lock);
	client->inbox_bytes += weight_of(message);
	bool is_flooded = client->inbox_bytes > MAX_INBOX_BYTES;
	pthread_mutex_unlock(&client->lock);
	if (is_flooded) {
		natsMsg_Destroy(message);
		fail(client, true, "was dropped", "it sends faster than this agent reads");
		return;
	}
	envelope *item = wrap(client, message);
	pthread_mutex_lock(&client->lock);
	if (item)
		DL_APPEND(client->inbox, item);
	unlock_and_tell_loop(client);
}

static void on_subscription_ended(void *client)
{
	count_callbacks(client, -1);
}

static void on_connection_closed(natsConnection *connection, void *client)
{
	(void)connection;
	fail(client, true, "is unreachable", "the connection was lost");
	count_callbacks(client, -1);
}

static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *client)
{
	(void)subscription;
	const char *detail = NULL;
	/* libnats lends its fixed buffer without a lock, so a second error can garble the text. */
	natsConnection_GetLastError(connection, &detail);
	if (status == NATS_NOT_PERMITTED || status == NATS_CONNECTION_AUTH_FAILED)
		fail(client, false, "does not allow these credentials to do that", detail);
	else
		fail(client, true, "was dropped", natsStatus_GetText(status));
}

/* ---- On the client's thread ---- */

static natsStatus connect_to(natsConnection **out, nats_client *client, const char *url)
{
	natsOptions *options = NULL;
	natsStatus status = natsOptions_Create(&options);
	if (status != NATS_OK)
		return status;
	natsOptions_SetAllowReconnect(options, false);
	natsOptions_SetNoEcho(options, true);
	/* One thread for all subscriptions, which also keeps their messages in order. */
	natsOptions_UseGlobalMessageDelivery(options, true);
	natsOptions_SetSendAsap(options, true);
	natsOptions_SetTimeout(options, CLIENT_CONNECT_SECONDS * 1000);
	natsOptions_SetWriteDeadline(options, WRITE_DEADLINE_MS);
	natsOptions_SetClosedCB(options, on_connection_closed, client);
	natsOptions_SetErrorHandler(options, on_error, client);
	status = access_configure(options, &client->options, url);
	if (status == NATS_OK)
		status = natsConnection_Connect(out, options);
	natsOptions_Destroy(options);
	return status;
}

static natsConnection *connect_to_any(nats_client *client)
{
	const net_addresses *urls = &client->options.urls;
	natsConnection *connection = NULL;
	net_error best = {""};
	size_t best_url = 0;
	for (size_t i = 0; i < urls->count && !connection; i++) {
		size_t url = (client->options.first_url + i) % urls->count;
		natsStatus status = connect_to(&connection, client, urls->items[url]);
		net_error reason = {""};
		if (status == NATS_OK || access_explain(&reason, status) || i == 0) {
			best = reason;
			best_url = url;
		}
	}
	pthread_mutex_lock(&client->lock);
	client->url = best_url;
	if (connection)
		client->callbacks++;
	else
		client->failure = best;
	unlock_and_tell_loop(client);
	return connection;
}

static natsSubscription *subscribe(nats_client *client, natsConnection *connection,
                                   const char *subject)
{
	natsSubscription *subscription = NULL;
	natsStatus status =
		natsConnection_Subscribe(&subscription, connection, subject, on_message, client);
	if (status == NATS_OK)
		status = natsSubscription_SetOnCompleteCB(subscription, on_subscription_ended,
		                                          client);
	if (status == NATS_OK)
		count_callbacks(client, 1);
	else
		fail(client, true, "was dropped", natsStatus_GetText(status));
	return subscription;
}

static void publish_until_closed(nats_client *client, natsConnection *connection)
{
	size_t max_bytes = (size_t)natsConnection_GetMaxPayload(connection);
	pthread_mutex_lock(&client->lock);
	client->max_bytes = max_bytes ? max_bytes : 1;
	unlock_and_tell_loop(client);

	natsStatus status = NATS_OK;
	for (bool closing = false; !closing && status == NATS_OK;) {
		pthread_mutex_lock(&client->lock);
		while (!client->outbox && !client->closing)
			pthread_cond_wait(&client->changed, &client->lock);
		envelope *outgoing = client->outbox;
		client->outbox = NULL;
		closing = client->closing;
		bool wanted = !closing || client->flush;
		pthread_mutex_unlock(&client->lock);
		for (envelope *item = outgoing; item && wanted && status == NATS_OK;
		     item = item->next)
			status = natsConnection_PublishMsg(connection, item->message);
		drop_all(outgoing);
		if (closing && wanted && status == NATS_OK)
			natsConnection_FlushTimeout(connection, LAST_FLUSH_MS);
	}
	if (status != NATS_OK)
		fail(client, true, "is unreachable", natsStatus_GetText(status));
}

static void *run(void *context)
{
	nats_client *client = context;
	natsConnection *connection = connect_to_any(client);
	if (connection) {
		natsSubscription *subscriptions[CLIENT_SUBSCRIPTIONS];
		for (size_t i = 0; i < CLIENT_SUBSCRIPTIONS; i++)
			subscriptions[i] =
				subscribe(client, connection, client->options.subscriptions[i]);
		publish_until_closed(client, connection);
		natsConnection_Close(connection);
		for (size_t i = 0; i < CLIENT_SUBSCRIPTIONS; i++)
			natsSubscription_Destroy(subscriptions[i]);
		natsConnection_Destroy(connection);
	}
	nats_ReleaseThreadMemory();
	pthread_mutex_lock(&client->lock);
	while (client->callbacks > 0)
		pthread_cond_wait(&client->changed, &client->lock);
	client->finished = true;
	unlock_and_tell_loop(client);
	release(client);
	return NULL;
}

/* ---- On the loop ---- */

static void on_deadline_closed(uv_handle_t *deadline)
{
	release(deadline->data);
}

static void on_news_closed(uv_handle_t *news)
{
	nats_client *client = news->data;
	uv_close((uv_handle_t *)&client->closing_deadline, on_deadline_closed);
}

static void abandon(nats_client *client)
{
	pthread_mutex_lock(&client->lock);
	client->abandoned = true;
	pthread_mutex_unlock(&client->lock);
	uv_timer_stop(&client->closing_deadline);
	uv_close((uv_handle_t *)&client->news, on_news_closed);
}

static void on_closing_deadline(uv_timer_t *deadline)
{
	abandon(deadline->data);
}

static const char *header(natsMsg *message, const char *key)
{
	const char *value = NULL;
	return natsMsgHeader_Get(message, key, &value) == NATS_OK && value ? value : "";
}

static void deliver(nats_client *client, natsMsg *message)
{
	const char *reply = natsMsg_GetReply(message);
	size_t bytes = (size_t)natsMsg_GetDataLength(message);
	client_message out = {
		.subject = natsMsg_GetSubject(message),
		.reply = reply ? reply : "",
		.data = {bytes ? natsMsg_GetData(message) : "", bytes},
		.id = "",
		.status = bytes ? "" : header(message, "Status"),
		.delivered = bytes ? "" : header(message, "Nats-Last-Consumer"),
		.stalled_on = bytes ? "" : header(message, "Nats-Consumer-Stalled"),
	};
	client->events.message(client->events.context, &out);
}

/* False if there is none. */
static bool deliver_next(nats_client *client)
{
	pthread_mutex_lock(&client->lock);
	envelope *item = client->inbox;
	if (item) {
		DL_DELETE(client->inbox, item);
		client->inbox_bytes -= weight_of(item->message);
	}
	pthread_mutex_unlock(&client->lock);
	if (!item)
		return false;
	deliver(client, item->message);
	natsMsg_Destroy(item->message);
	free(item);
	return true;
}

/* False if work is left for another slice. */
static bool deliver_some(nats_client *client)
{
	uint64_t end_ns = uv_hrtime() + CLIENT_SLICE_NS;
	while (!client->closing) {
		if (!client->events.catch_up(client->events.context) || uv_hrtime() >= end_ns)
			return false;
		if (!deliver_next(client))
			break;
	}
	return true;
}

bool client_is_behind(const nats_client *client)
{
	return client->is_behind;
}

/* Only the loop writes `closing`, so it may read it without the lock. */
static void on_news(uv_async_t *news)
{
	nats_client *client = news->data;
	pthread_mutex_lock(&client->lock);
	net_error failure = client->failure;
	size_t url = client->url;
	size_t max_bytes = client->max_bytes;
	bool passing = client->passing;
	bool finished = client->finished;
	pthread_mutex_unlock(&client->lock);

	if (client->closing && finished)
		abandon(client);
	if (!client->closing && max_bytes > 0 && !client->told_connected) {
		client->told_connected = true;
		client->events.connected(client->events.context, url, max_bytes);
	}
	client->is_behind = !deliver_some(client);
	if (client->is_behind) {
		uv_async_send(news);
	} else if (!client->closing && failure.text[0] && !client->told_failed) {
		client->told_failed = true;
		client->events.failed(client->events.context, url, failure.text, passing);
	}
}

nats_client *client_open(uv_loop_t *loop, const client_options *options,
                         const client_events *events)
{
	nats_client *client = calloc(1, sizeof *client);
	if (!client || uv_async_init(loop, &client->news, on_news) != 0) {
		free(client);
		return NULL;
	}
	client->options = *options;
	client->events = *events;
	uv_timer_init(loop, &client->closing_deadline);
	client->news.data = client->closing_deadline.data = client;
	client->references = 2;
	pthread_mutex_init(&client->lock, NULL);
	pthread_cond_init(&client->changed, NULL);
	/* Detached, because nothing can interrupt libnats in a TLS handshake or a name lookup. */
	pthread_t thread;
	if (pthread_create(&thread, NULL, run, client) == 0) {
		pthread_detach(thread);
		return client;
	}
	client->references = 1;
	abandon(client);
	return NULL;
}

void client_publish(nats_client *client, const client_message *message)
{
	natsMsg *copy = NULL;
	const char *reply = message->reply && message->reply[0] ? message->reply : NULL;
	natsMsg_Create(&copy, message->subject, reply, message->data.data, (int)message->data.size);
	if (copy && message->id && natsMsgHeader_Set(copy, "Nats-Msg-Id", message->id) != NATS_OK) {
		natsMsg_Destroy(copy);
		copy = NULL;
	}
	envelope *item = wrap(client, copy);
	pthread_mutex_lock(&client->lock);
	if (item)
		DL_APPEND(client->outbox, item);
	pthread_cond_signal(&client->changed);
	pthread_mutex_unlock(&client->lock);
}

void client_close(nats_client *client, bool flush)
{
	pthread_mutex_lock(&client->lock);
	client->closing = true;
	client->flush = flush;
	bool wait = flush && client->max_bytes > 0 && !client->finished;
	pthread_cond_signal(&client->changed);
	pthread_mutex_unlock(&client->lock);
	if (wait)
		uv_timer_start(&client->closing_deadline, on_closing_deadline, LONGEST_CLOSE_MS, 0);
	else
		abandon(client);
}

#else

bool client_is_built_in(void)
{
	return false;
}

nats_client *client_open(uv_loop_t *loop, const client_options *options,
                         const client_events *events)
{
	(void)loop, (void)options, (void)events;
	return NULL;
}

bool client_is_behind(const nats_client *client)
{
	(void)client;
	return false;
}

void client_publish(nats_client *client, const client_message *message)
{
	(void)client, (void)message;
}

void client_close(nats_client *client, bool flush)
{
	(void)client, (void)flush;
}

#endif
