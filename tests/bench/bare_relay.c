/* usage: bare_relay
 * The floor in keystroke.py. Listens on loopback and prints its port. It then copies all that the
 * second connection sends to the first, until either ends. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

static int fail(const char *step)
{
	perror(step);
	return 1;
}

int main(void)
{
	struct sockaddr_in address = {.sin_family = AF_INET,
	                              .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
	socklen_t size = sizeof address;
	int server = socket(AF_INET, SOCK_STREAM, 0);
	if (server < 0 || bind(server, (struct sockaddr *)&address, size) != 0 ||
	    listen(server, 2) != 0 || getsockname(server, (struct sockaddr *)&address, &size) != 0)
		return fail("bare_relay: listen");
	printf("%d\n", ntohs(address.sin_port));
	fflush(stdout);

	int reader = accept(server, NULL, NULL);
	int writer = accept(server, NULL, NULL);
	if (reader < 0 || writer < 0 ||
	    setsockopt(reader, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0)
		return fail("bare_relay: accept");
	static char bytes[65536];
	for (ssize_t got; (got = read(writer, bytes, sizeof bytes)) > 0;)
		if (write(reader, bytes, (size_t)got) != got)
			return fail("bare_relay: write");
	return 0;
}
