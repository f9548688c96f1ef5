-- A nightly job makes the partitions.
-- railyard:ignore public.events_*
CREATE TABLE public.events (
    happened_at timestamptz NOT NULL,
    order_id bigint NOT NULL,
    payload jsonb NOT NULL
) PARTITION BY RANGE (happened_at);

CREATE INDEX events_order ON public.events (order_id);
