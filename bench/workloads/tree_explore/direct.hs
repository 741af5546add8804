-- Choice by continuation passing over a strict State, so the state runs on from path to path.
import Control.Monad.State.Strict
import Control.Monad.Trans.Cont
import Data.List (foldl')
import System.Environment (getArgs)

data Tree = Leaf | Node !Tree !Int !Tree

type Search = ContT [Int] (State Int)

complete :: Int -> Tree
complete 0 = Leaf
complete d = let below = complete (d - 1) in Node below d below

mix :: Int -> Int -> Int
mix x y = abs (x - 503 * y + 37) `rem` 1009

choose :: Search Bool
choose = ContT (\k -> (++) <$> k True <*> k False)

explore :: Tree -> Search Int
explore Leaf = lift get
explore (Node l x r) = do
  left <- choose
  lift (modify' (`mix` x))
  below <- explore (if left then l else r)
  pure $! mix x below

best :: Tree -> Int -> Int
best tree = foldl' max 0 . evalState (runContT (explore tree) (\x -> pure [x]))

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  let tree = complete n
  print (foldl' (\start _ -> best tree start) 0 [1 .. 10 :: Int])
