// SPDX-License-Identifier: GPL-2.0
/* AF_FLNET: datagram sockets over an endpoint. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <asm/ioctls.h>
#include <linux/errqueue.h>
#include <linux/module.h>
#include <linux/sockios.h>
#include <net/sock.h>

#include "node.h"

static unsigned int family = AF_FLNET;
module_param(family, uint, 0444);
MODULE_PARM_DESC(family, "Number of AF_FLNET (default 18); 0: no sockets");

struct flnet_sock {
	struct sock sk;
	/* Apart, so that its grace period does not keep the module loaded. */
	struct flnet_endpoint *endpoint;	/* ->node is set once, under the socket's lock */
	/* Under the socket's lock. */
	bool bound;
	u16 bound_tcd;
	struct sockaddr_flnet peer;	/* .sfl_node 0: not connected */
};

static struct flnet_sock *flnet_sk(const struct socket *sock)
{
	return container_of(sock->sk, struct flnet_sock, sk);
}

static struct flnet_node *node_of(struct flnet_sock *fsk)
{
	/* Pairs with attach(). */
	return smp_load_acquire(&fsk->endpoint->node);
}

static int check_address(const struct sockaddr_flnet *address, int len)
{
	if (len < (int)sizeof(*address))
		return -EINVAL;
	if (address->sfl_family != family)
		return -EAFNOSUPPORT;
	return memchr_inv(address->sfl_reserved, 0, sizeof(address->sfl_reserved)) ? -EINVAL : 0;
}

/* The first address that names a device ties the socket to that node for good. */
static int attach(struct flnet_sock *fsk, u32 device)
{
	struct flnet_node *node = fsk->endpoint->node;

	if (node)
		return node->index == device ? 0 : -EISCONN;
	node = flnet_node_get(device);
	if (!node)
		return -ENODEV;
	if (!net_eq(node->net, sock_net(&fsk->sk))) {
		flnet_node_put(node);
		return -ENODEV;
	}
	spin_lock_bh(&node->lock);
	list_add(&fsk->endpoint->link, &node->socket_endpoints);
	spin_unlock_bh(&node->lock);
	/* For the calls that do not take the socket's lock. */
	smp_store_release(&fsk->endpoint->node, node);
	return 0;
}

static int claim(struct flnet_sock *fsk, u16 tcd)
{
	if (tcd == FLNET_TCD_NONE)
		return 0;
	if (tcd == FLNET_TCD_ANY)
		return flnet_endpoint_claim(fsk->endpoint, 0, FLNET_TCD_TRANSPARENT_MAX);
	return flnet_endpoint_claim(fsk->endpoint, tcd, tcd);
}

static int flnet_bind(struct socket *sock, struct sockaddr_unsized *name, int len)
{
	const struct sockaddr_flnet *address = (void *)name;
	struct flnet_sock *fsk = flnet_sk(sock);
	int err = check_address(address, len);

	if (err)
		return err;
	lock_sock(&fsk->sk);
	err = fsk->bound ? -EINVAL : attach(fsk, address->sfl_device);
	err = err ?: claim(fsk, address->sfl_tcd);
	if (!err) {
		fsk->bound = true;
		WRITE_ONCE(fsk->bound_tcd, address->sfl_tcd);
	}
	release_sock(&fsk->sk);
	return err;
}

static int flnet_connect(struct socket *sock, struct sockaddr_unsized *name, int len, int flags)
{
	const struct sockaddr_flnet *address = (void *)name;
	struct flnet_sock *fsk = flnet_sk(sock);
	struct sockaddr_flnet peer = {};
	int err = 0;

	if (len < (int)sizeof(address->sfl_family) || address->sfl_family != AF_UNSPEC) {
		err = check_address(address, len) ?: address->sfl_node ? 0 : -EDESTADDRREQ;
		if (err)
			return err;
		peer = *address;
	}
	lock_sock(&fsk->sk);
	if (peer.sfl_node)
		err = attach(fsk, peer.sfl_device);
	if (!err) {
		fsk->peer = peer;
		WRITE_ONCE(fsk->endpoint->only_node,
			   peer.sfl_node == FLNET_NODE_ALL ? 0 : peer.sfl_node);
	}
	release_sock(&fsk->sk);
	return err;
}

static int flnet_getname(struct socket *sock, struct sockaddr *name, int peer)
{
	struct sockaddr_flnet *address = (void *)name;
	struct flnet_sock *fsk = flnet_sk(sock);
	const struct flnet_node *node = node_of(fsk);

	lock_sock(&fsk->sk);
	if (peer)
		*address = fsk->peer;
	else
		*address = (struct sockaddr_flnet){
			.sfl_family = family,
			.sfl_tcd = fsk->bound ? fsk->bound_tcd : FLNET_TCD_NONE,
			.sfl_device = node ? node->index : 0,
			.sfl_node = node ? READ_ONCE(node->status->self.node) : 0,
		};
	release_sock(&fsk->sk);
	return peer && !address->sfl_node ? -ENOTCONN : (int)sizeof(*address);
}

static int read_control(struct msghdr *msg, struct flnet_message_head *head)
{
	struct cmsghdr *cmsg;

	for_each_cmsghdr(cmsg, msg) {
		if (!CMSG_OK(msg, cmsg))
			return -EINVAL;
		if (cmsg->cmsg_level != SOL_FLNET)
			continue;
		if (cmsg->cmsg_type != FLNET_RECVHEAD || cmsg->cmsg_len != CMSG_LEN(sizeof(*head)))
			return -EINVAL;
		memcpy(head, CMSG_DATA(cmsg), sizeof(*head));
	}
	return 0;
}

/* Fills in the node and the TCD, from the call or from connect(). */
static int address_message(struct flnet_sock *fsk, const struct msghdr *msg,
			   struct flnet_message_head *head)
{
	const struct sockaddr_flnet *to = msg->msg_name;
	int err;

	lock_sock(&fsk->sk);
	if (to && msg->msg_namelen) {
		err = check_address(to, msg->msg_namelen) ?: attach(fsk, to->sfl_device);
	} else {
		to = &fsk->peer;
		err = to->sfl_node ? 0 : -EDESTADDRREQ;
	}
	if (!err) {
		head->node = to->sfl_node;
		head->tcd = to->sfl_tcd;
	}
	release_sock(&fsk->sk);
	return err;
}

static bool is_gone(struct flnet_sock *fsk)
{
	return node_of(fsk) && READ_ONCE(node_of(fsk)->deleted);
}

/* Waits until @ready, for what is left of @timeout. An error on the socket ends that. */
static int wait_for(struct flnet_sock *fsk, bool (*ready)(struct flnet_endpoint *endpoint),
		    long *timeout)
{
	struct flnet_endpoint *endpoint = fsk->endpoint;
	long left;

	if (is_gone(fsk))
		return -ENODEV;
	if (!*timeout)
		return -EAGAIN;
	left = wait_event_interruptible_timeout(endpoint->wait, ready(endpoint) || is_gone(fsk) ||
						READ_ONCE(fsk->sk.sk_err), *timeout);
	if (left < 0)
		return sock_intr_errno(*timeout);
	*timeout = left;
	return sock_error(&fsk->sk);
}

static int submit(struct flnet_sock *fsk, struct flnet_item *item, bool dont_wait)
{
	long timeout = sock_sndtimeo(&fsk->sk, dont_wait);
	int err = flnet_message_check(&item->job.message.head) ?: sock_error(&fsk->sk);

	while (!err && (err = flnet_endpoint_submit(fsk->endpoint, item)) == -EAGAIN)
		err = wait_for(fsk, flnet_endpoint_has_room, &timeout);
	return err;
}

/*
 * A server answers to the address that a request came from, and that has the
 * request's TCD. It must not go out as the same command to the client.
 */
static bool is_reply(struct flnet_sock *fsk, const struct flnet_message_head *head)
{
	const u16 served = READ_ONCE(fsk->bound_tcd);

	return served > FLNET_TCD_TRANSPARENT_MAX && served <= FLNET_TCD_SERVICE_LAST &&
	       (head->tcd == served || head->tcd == served + FLNET_TCD_RESPONSE);
}

static int flnet_sendmsg(struct socket *sock, struct msghdr *msg, size_t len)
{
	struct flnet_sock *fsk = flnet_sk(sock);
	struct flnet_message *message;
	struct flnet_item *item;
	int err;

	if (msg->msg_flags & MSG_OOB)
		return -EOPNOTSUPP;
	if (len > FLNET_MESSAGE_MAX)
		return -EMSGSIZE;
	item = flnet_item_alloc();
	if (!item)
		return -ENOMEM;
	message = &item->job.message;
	err = read_control(msg, &message->head) ?: address_message(fsk, msg, &message->head) ?:
	      memcpy_from_msg(message->data, msg, len);
	message->head.length = len;

	if (!err && is_reply(fsk, &message->head)) {
		err = flnet_endpoint_reply(fsk->endpoint, message);
	} else if (!err) {
		err = submit(fsk, item, msg->msg_flags & MSG_DONTWAIT);
		if (!err)
			return len;
	}
	flnet_item_put(item);
	return err ?: len;
}

static int copy_out(struct flnet_sock *fsk, const struct flnet_message *message, struct msghdr *msg,
		    size_t size, int flags)
{
	struct flnet_message_head head = message->head;
	struct sock_extended_err error = {
		.ee_errno = head.error,
		.ee_origin = SO_EE_ORIGIN_LOCAL,
		.ee_code = head.ack_status,
		.ee_info = head.tries,
	};
	struct sockaddr_flnet *from = msg->msg_name;
	const size_t len = min_t(size_t, size, head.length);

	if (memcpy_to_msg(msg, (void *)message->data, len))
		return -EFAULT;
	if (len < head.length)
		msg->msg_flags |= MSG_TRUNC;
	if (from) {
		*from = (struct sockaddr_flnet){
			.sfl_family = family,
			.sfl_tcd = head.tcd,
			.sfl_device = fsk->endpoint->node->index,
			.sfl_node = head.node,
		};
		msg->msg_namelen = sizeof(*from);
	}
	if (flags & MSG_ERRQUEUE) {
		msg->msg_flags |= MSG_ERRQUEUE;
		put_cmsg(msg, SOL_FLNET, FLNET_RECVERR, sizeof(error), &error);
	}
	if (READ_ONCE(fsk->endpoint->wants_head))
		put_cmsg(msg, SOL_FLNET, FLNET_RECVHEAD, sizeof(head), &head);
	return flags & MSG_TRUNC ? head.length : len;
}

/* As with UDP, the pending error is that of the next in the error queue. */
static void renew_error(struct flnet_sock *fsk)
{
	struct flnet_endpoint *endpoint = fsk->endpoint;
	const struct flnet_item *next;

	spin_lock_bh(&endpoint->node->lock);
	next = list_first_entry_or_null(&endpoint->failed, struct flnet_item, link);
	WRITE_ONCE(fsk->sk.sk_err, next ? next->job.message.head.error : 0);
	spin_unlock_bh(&endpoint->node->lock);
}

static int receive(struct flnet_sock *fsk, struct msghdr *msg, size_t size, int flags)
{
	struct flnet_endpoint *endpoint = fsk->endpoint;
	struct flnet_item *item;
	int len = -EAGAIN;

	if (!node_of(fsk))
		return -EAGAIN;
	if (mutex_lock_interruptible(&endpoint->reader))
		return -ERESTARTSYS;
	item = flnet_endpoint_peek(endpoint,
				   flags & MSG_ERRQUEUE ? &endpoint->failed : &endpoint->received);
	if (item)
		len = copy_out(fsk, &item->job.message, msg, size, flags);
	if (len >= 0 && !(flags & MSG_PEEK)) {
		flnet_endpoint_consume(endpoint, item);
		if (flags & MSG_ERRQUEUE)
			renew_error(fsk);
	}
	if (item)
		flnet_item_put(item);
	mutex_unlock(&endpoint->reader);
	return len;
}

static int flnet_recvmsg(struct socket *sock, struct msghdr *msg, size_t size, int flags)
{
	struct flnet_sock *fsk = flnet_sk(sock);
	long timeout = sock_rcvtimeo(&fsk->sk, flags & MSG_DONTWAIT);
	int len;

	if (flags & MSG_OOB)
		return -EOPNOTSUPP;
	if (flags & MSG_ERRQUEUE)
		return receive(fsk, msg, size, flags);
	len = sock_error(&fsk->sk);
	while (!len && (len = receive(fsk, msg, size, flags)) == -EAGAIN)
		len = wait_for(fsk, flnet_endpoint_has_input, &timeout);
	return len;
}

static __poll_t flnet_poll(struct file *filp, struct socket *sock, poll_table *table)
{
	struct flnet_sock *fsk = flnet_sk(sock);
	struct flnet_endpoint *endpoint = fsk->endpoint;

	poll_wait(filp, &endpoint->wait, table);
	return (flnet_endpoint_has_input(endpoint) ? EPOLLIN | EPOLLRDNORM : 0) |
	       (flnet_endpoint_has_room(endpoint) ? EPOLLOUT | EPOLLWRNORM : 0) |
	       (READ_ONCE(fsk->sk.sk_err) || !list_empty(&endpoint->failed) ? EPOLLERR : 0) |
	       (is_gone(fsk) ? EPOLLHUP : 0);
}

static bool *option_of(struct flnet_sock *fsk, int level, int name)
{
	if (level != SOL_FLNET)
		return NULL;
	if (name == FLNET_RECVHEAD)
		return &fsk->endpoint->wants_head;
	return name == FLNET_RECVERR ? &fsk->endpoint->keeps_errors : NULL;
}

static int flnet_setsockopt(struct socket *sock, int level, int name, sockptr_t value,
			    unsigned int len)
{
	bool *option = option_of(flnet_sk(sock), level, name);
	int on;

	if (!option)
		return -ENOPROTOOPT;
	if (len < sizeof(on))
		return -EINVAL;
	if (copy_from_sockptr(&on, value, sizeof(on)))
		return -EFAULT;
	WRITE_ONCE(*option, on);
	if (name == FLNET_RECVERR && !on && node_of(flnet_sk(sock)))
		flnet_endpoint_drop_errors(flnet_sk(sock)->endpoint);
	return 0;
}

static int flnet_getsockopt(struct socket *sock, int level, int name, char __user *value,
			    int __user *size)
{
	const bool *option = option_of(flnet_sk(sock), level, name);
	int len;

	if (!option)
		return -ENOPROTOOPT;
	if (get_user(len, size))
		return -EFAULT;
	if (len < (int)sizeof(int))
		return -EINVAL;
	return put_user(sizeof(int), size) ?: put_user(READ_ONCE(*option), (int __user *)value);
}

static int flnet_ioctl(struct socket *sock, unsigned int command, unsigned long address)
{
	struct flnet_sock *fsk = flnet_sk(sock);
	struct flnet_node *node = node_of(fsk);
	const struct flnet_item *item;
	int count = 0;

	if (command != SIOCOUTQ)
		return -ENOIOCTLCMD;
	if (node) {
		spin_lock_bh(&node->lock);
		list_for_each_entry(item, &fsk->endpoint->sending, link)
			count++;
		spin_unlock_bh(&node->lock);
	}
	return put_user(count, (int __user *)address);
}

static int flnet_release(struct socket *sock)
{
	struct flnet_endpoint *endpoint;
	struct sock *sk = sock->sk;

	if (!sk)
		return 0;
	endpoint = flnet_sk(sock)->endpoint;
	if (endpoint->node) {
		flnet_endpoint_close(endpoint);
		spin_lock_bh(&endpoint->node->lock);
		list_del(&endpoint->link);
		spin_unlock_bh(&endpoint->node->lock);
		flnet_node_put(endpoint->node);
	}
	kfree_rcu(endpoint, rcu);
	sock_orphan(sk);
	sock->sk = NULL;
	sock_put(sk);
	return 0;
}

/* .family is only for show: the socket's own number is in sk_family. */
static const struct proto_ops flnet_ops = {
	.family = PF_FLNET,
	.owner = THIS_MODULE,
	.release = flnet_release,
	.bind = flnet_bind,
	.connect = flnet_connect,
	.socketpair = sock_no_socketpair,
	.accept = sock_no_accept,
	.getname = flnet_getname,
	.poll = flnet_poll,
	.ioctl = flnet_ioctl,
	.listen = sock_no_listen,
	.shutdown = sock_no_shutdown,
	.setsockopt = flnet_setsockopt,
	.getsockopt = flnet_getsockopt,
	.sendmsg = flnet_sendmsg,
	.recvmsg = flnet_recvmsg,
	.mmap = sock_no_mmap,
};

static struct proto flnet_proto = {
	.name = "FLNET",
	.owner = THIS_MODULE,
	.obj_size = sizeof(struct flnet_sock),
};

static int flnet_create(struct net *net, struct socket *sock, int protocol, int kern)
{
	struct flnet_endpoint *endpoint;
	struct sock *sk;

	if (sock->type != SOCK_DGRAM)
		return -ESOCKTNOSUPPORT;
	if (protocol)
		return -EPROTONOSUPPORT;
	if (!kern && !ns_capable(net->user_ns, CAP_NET_RAW))
		return -EPERM;
	endpoint = kzalloc(sizeof(*endpoint), GFP_KERNEL_ACCOUNT);
	sk = endpoint ? sk_alloc(net, family, GFP_KERNEL, &flnet_proto, kern) : NULL;
	if (!sk) {
		kfree(endpoint);
		return -ENOMEM;
	}
	sock->ops = &flnet_ops;
	sock_init_data(sock, sk);
	flnet_sk(sock)->endpoint = endpoint;
	flnet_endpoint_init(endpoint, NULL, sk);
	return 0;
}

static struct net_proto_family flnet_family __ro_after_init = {
	.create = flnet_create,
	.owner = THIS_MODULE,
};

/* A deleted node sends nothing more, so its sockets would sleep for ever. */
void flnet_socket_hang_up(struct flnet_node *node)
{
	struct flnet_endpoint *endpoint;

	lockdep_assert_held(&node->lock);
	list_for_each_entry(endpoint, &node->socket_endpoints, link)
		wake_up_all(&endpoint->wait);
}

int __init flnet_socket_check(void)
{
	if (family < AF_MAX)
		return 0;
	pr_err("family %u is out of range: it must be 0 to %u\n", family, AF_MAX - 1);
	return -EINVAL;
}

/* If the number is taken, all else still works. */
void __init flnet_socket_init(void)
{
	if (!family)
		return;
	flnet_family.family = family;
	if (!proto_register(&flnet_proto, 0)) {
		if (!sock_register(&flnet_family))
			return;
		proto_unregister(&flnet_proto);
	}
	pr_notice("family %u is taken, so there are no sockets: choose another\n", family);
	family = 0;
}

void flnet_socket_exit(void)
{
	if (!family)
		return;
	sock_unregister(family);
	proto_unregister(&flnet_proto);
}
