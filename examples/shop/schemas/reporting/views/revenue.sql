CREATE VIEW reporting.revenue AS
SELECT c.id AS customer_id, c.full_name, sum(o.total) AS revenue
FROM public.customers AS c
JOIN public.orders AS o ON o.customer_id = c.id
WHERE o.status IN ('paid', 'shipped')
GROUP BY c.id;
