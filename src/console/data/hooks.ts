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
import { api, noticeSignOut, queryClient } from "./api.ts";

/** With no input, it waits. */
export function useCall<Id extends OperationId>(
  id: Id,
  input: InputOf<Id> | undefined | false | "",
  options: { staleTime?: number; keepsLast?: true } = {},
): UseQueryResult<OutputOf<Id>> {
  const { keepsLast, ...more } = options;
  return useQuery({
    queryKey: [id, input],
    queryFn: input ? ({ signal }) => api(id, input, signal) : skipToken,
    placeholderData: (last) => (keepsLast && input ? last : undefined) as undefined,
    ...more,
  });
}

export interface Loadable<T> {
  data: T | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface Listing<Item> extends Loadable<Item[]> {
  /** Set while there is a further page. */
  more?(): unknown;
}

const parentOf = (input: unknown): unknown => (input as { parent?: string } | undefined)?.parent ?? input;

/** A list by pages, or with `all`, whole. */
export function useList<Id extends OperationId, Item>(
  id: Id,
  input: InputOf<Id> | undefined | false,
  itemsOf: (page: OutputOf<Id>) => Item[],
  { all = false, pageSize = all ? 1000 : 50 }: { all?: boolean; pageSize?: number } = {},
): Listing<Item> {
  const { data, error, refetch, hasNextPage, isFetching, fetchNextPage } = useInfiniteQuery({
    queryKey: [id, input, pageSize],
    queryFn: input
      ? ({ pageParam: pageToken, signal }) =>
          api(id, { ...(input as object), pageSize, pageToken } as InputOf<Id>, signal)
      : skipToken,
    // While a filter is typed, the rows of the last one stay.
    placeholderData: (last, query) => (parentOf(query?.queryKey[1]) === parentOf(input) ? last : undefined),
    initialPageParam: "",
    getNextPageParam: (page) => (page as { nextPageToken: string }).nextPageToken || undefined,
  });
  const goesOn = all && hasNextPage && !isFetching && !error;
  useEffect(() => {
    if (goesOn) void fetchNextPage();
  }, [goesOn, fetchNextPage]);
  return { data: data?.pages.flatMap(itemsOf), error, refetch, more: hasNextPage && !all ? fetchNextPage : undefined };
}

/** Something that changes things, after which whatever is shown is read anew. */
export function useAction<Input = void, Output = unknown>(
  work: (input: Input) => Promise<Output>,
): UseMutationResult<Output, Error, Input> {
  return useMutation<Output, Error, Input>({
    mutationFn: work,
    onError: noticeSignOut,
    onSettled: () => void queryClient.invalidateQueries(),
  });
}

export function useDebounced<T>(value: T, ms: number): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return settled;
}
