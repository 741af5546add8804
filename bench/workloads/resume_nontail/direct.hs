-- The operator in the continuation monad; the answer type is the handler's result.
import Control.Monad.Trans.Cont
import Data.List (foldl')
import System.Environment (getArgs)

operator :: Int -> Cont Int ()
operator x = cont (\k -> abs (x - 503 * k () + 37) `rem` 1009)

loop :: Int -> Int -> Cont Int Int
loop seed 0 = pure seed
loop seed i = operator i >> loop seed (i - 1)

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  print (foldl' (\seed _ -> evalCont (loop seed n)) 0 [1 .. 1000 :: Int])
