CREATE TABLE public.orders (
    id bigserial,
    customer_id bigint NOT NULL,
    status public.order_status NOT NULL DEFAULT 'open',
    total numeric(12, 2) NOT NULL,
    updated_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT orders_pkey PRIMARY KEY (id),
    CONSTRAINT orders_customer FOREIGN KEY (customer_id) REFERENCES public.customers (id),
    CONSTRAINT orders_total CHECK (total >= 0)
);

CREATE INDEX orders_open ON public.orders (customer_id) WHERE status = 'open';

CREATE TRIGGER touch BEFORE UPDATE ON public.orders FOR EACH ROW EXECUTE FUNCTION public.touch();
