CREATE TABLE public.customers (
    id bigint GENERATED ALWAYS AS IDENTITY,
    email text NOT NULL,
    -- railyard:renamed-from name
    full_name text NOT NULL,
    CONSTRAINT customers_pkey PRIMARY KEY (id)
);

CREATE UNIQUE INDEX customers_email ON public.customers (lower(email));

COMMENT ON COLUMN public.customers.email IS 'Unique, whatever its letter case';
