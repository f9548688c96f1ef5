import {
  skipToken,
  type UseMutationResult,
  type UseQueryResult,
  useInfiniteQuery,
  useMutation,
  useQuery,
} from "@tanstack/react-query";
import { useEffect, useState } from "react";
import type { InputOf, OperationId, OutputOf } from "../../api/client.ts";
import { api, queryClient, signOutIfUnauthenticated } from "./api.ts";

/** Loads an operation's reply. While `input` is falsy, no call is made. */
export function useCall<Id extends OperationId>(
  id: Id,
  input: InputOf<Id> | undefined | false | "",
  options: { staleTime?: number; keepsPrevious?: true } = {},
): UseQueryResult<OutputOf<Id>> {
  const { keepsPrevious, ...rest } = options;
  return useQuery({
    queryKey: [id, input],
    queryFn: input ? ({ signal }) => api(id, input, signal) : skipToken,
    placeholderData: (last) => (keepsPrevious && input ? last : undefined) as undefined,
    ...rest,
  });
}

export interface Loadable<T> {
  data: T | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface PagedList<Item> extends Loadable<Item[]> {
  /** Set while there is a further page. */
  loadMore?(): unknown;
}

const parentOf = (input: unknown): unknown => (input as { parent?: string } | undefined)?.parent ?? input;

/** Loads a list a page at a time, or with `all`, every page. */
export function useList<Id extends OperationId, Item>(
  id: Id,
  input: InputOf<Id> | undefined | false,
  itemsOf: (page: OutputOf<Id>) => Item[],
  { all = false, pageSize = all ? 1000 : 50 }: { all?: boolean; pageSize?: number } = {},
): PagedList<Item> {
  const { data, error, refetch, hasNextPage, isFetching, fetchNextPage } = useInfiniteQuery({
    queryKey: [id, input, pageSize],
    queryFn: input
      ? ({ pageParam: pageToken, signal }) =>
          api(id, { ...(input as object), pageSize, pageToken } as InputOf<Id>, signal)
      : skipToken,
    // While a filter is being typed, the previous rows stay in view.
    placeholderData: (last, query) => (parentOf(query?.queryKey[1]) === parentOf(input) ? last : undefined),
    initialPageParam: "",
    getNextPageParam: (page) => (page as { nextPageToken: string }).nextPageToken || undefined,
  });
  const needsNextPage = all && hasNextPage && !isFetching && !error;
  useEffect(() => {
    if (needsNextPage) void fetchNextPage();
  }, [needsNextPage, fetchNextPage]);
  return {
    data: data?.pages.flatMap(itemsOf),
    error,
    refetch,
    loadMore: hasNextPage && !all ? fetchNextPage : undefined,
  };
}

/** A write. Afterwards, whatever is shown is loaded again. */
export function useAction<Input = void, Output = unknown>(
  work: (input: Input) => Promise<Output>,
): UseMutationResult<Output, Error, Input> {
  return useMutation<Output, Error, Input>({
    mutationFn: work,
    onError: signOutIfUnauthenticated,
    onSettled: () => void queryClient.invalidateQueries(),
  });
}

export function useDebounced<T>(value: T, ms: number): T {
  const [debounced, setDebounced] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return debounced;
}
