-- The walk in continuation-passing style, suspended at each value.
{-# LANGUAGE BangPatterns #-}
import System.Environment (getArgs)

data Tree = Leaf | Node !Tree !Int !Tree

complete :: Int -> Tree
complete 0 = Leaf
complete d = let below = complete (d - 1) in Node below d below

walk :: Tree -> [Int] -> [Int]
walk Leaf rest = rest
walk (Node l x r) rest = walk l (x : walk r rest)

drain :: Int -> [Int] -> Int
drain !total [] = total
drain !total (x : more) = drain (total + x) more

main :: IO ()
main = do
  [n] <- getArgs
  print (drain 0 (walk (complete (read n)) []))
