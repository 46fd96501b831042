/* SPDX-License-Identifier: GPL-2.0 */
/* The part of the kernel's list interface that the core uses. */
#ifndef _FLNET_SHIM_LIST_H
#define _FLNET_SHIM_LIST_H

#include <stdbool.h>
#include <stddef.h>

#define container_of(pointer, type, member) \
	((type *)(void *)((char *)(pointer) - offsetof(type, member)))

struct list_head {
	struct list_head *next, *prev;
};

static inline void INIT_LIST_HEAD(struct list_head *list)
{
	*list = (struct list_head){ list, list };
}

static inline bool list_empty(const struct list_head *list)
{
	return list->next == list;
}

static inline void list_add_tail(struct list_head *entry, struct list_head *list)
{
	*entry = (struct list_head){ .next = list, .prev = list->prev };
	entry->prev->next = entry;
	entry->next->prev = entry;
}

static inline void list_del_init(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	INIT_LIST_HEAD(entry);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *list)
{
	list_del_init(entry);
	list_add_tail(entry, list);
}

#define list_first_entry(list, type, member)	container_of((list)->next, type, member)

#define list_for_each_entry(entry, list, member)					\
	for ((entry) = list_first_entry(list, typeof(*(entry)), member);		\
	     &(entry)->member != (list);						\
	     (entry) = list_first_entry(&(entry)->member, typeof(*(entry)), member))

#define list_for_each_entry_safe(entry, later, list, member)				\
	for ((entry) = list_first_entry(list, typeof(*(entry)), member);		\
	     &(entry)->member != (list) &&						\
	     ((later) = list_first_entry(&(entry)->member, typeof(*(entry)), member));	\
	     (entry) = (later))

#endif
